import { Command } from "commander";
import { messageOf } from "../sdk/errors";
import { addKeeperCommands } from "./commands/keeper-commands";
import { addOperationCommands } from "./commands/operation-commands";
import { addScreeningCommands } from "./commands/screening-commands";
import { addServerCommands } from "./commands/server-commands";

const program = new Command("listdao")
  .description("Privacy Pools with an inclusion list that is voted on, stored and checked on chain")
  .version((require("listdao/package.json") as { version: string }).version)
  .configureOutput({
    // An unknown flag is often a secret, and commander repeats it with its value.
    outputError: (message, write) =>
      write(
        `${message
          .replace(/('--[^=']+)=[^']*'/, "$1'")
          .replace(/\n(?=.)/g, " ")
          .trimEnd()}\n`,
      ),
  });

addKeeperCommands(program);
addOperationCommands(program);
addScreeningCommands(program);
addServerCommands(program);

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
