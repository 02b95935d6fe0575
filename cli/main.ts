import { messageOf } from "../sdk/common/errors";
import { program } from "./program";

/** `--rpcUrl` is `--rpc-url`. */
const kebabCased = (arg: string) =>
  arg.replace(/^--\w+/, (flag) => flag.replace(/[A-Z]/g, (c) => `-${c.toLowerCase()}`));

// A reader such as `head` may close the pipe when it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit();
  throw error;
});

program.parseAsync(process.argv.map(kebabCased)).catch((error: unknown) => {
  process.stderr.write(`error: ${messageOf(error)}\n`);
  process.exitCode = 1;
});
