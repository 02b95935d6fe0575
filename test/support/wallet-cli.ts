import { format } from "node:util";
import { Command } from "commander";
import { addWalletCommands } from "../../cli/wallet/commands";
import { messageOf } from "../../sdk/common/errors";
import { scratchDir } from "./cli";

/** Runs `listdao wallet` in this process as a script would: with only these settings, no `.env` and no terminal. */
export async function runWallet(args: string[], settings: Record<string, string | undefined>) {
  const result = { stdout: "", stderr: "", error: undefined };
  const into = (name, end) => (text) => {
    result[name] += format("%s", text) + end;
    return true;
  };
  const changes = [
    [console, "log", into("stdout", "\n")],
    [console, "error", into("stderr", "\n")],
    [process.stdout, "write", into("stdout", "")],
    [process.stdin, "isTTY", false],
    [process, "env", settings],
  ];
  const program = new Command("listdao").exitOverride().configureOutput({ writeErr() {} });
  addWalletCommands(program);

  const [originals, cwd] = [changes.map(([target, name]) => target[name]), process.cwd()];
  process.chdir(scratchDir());
  for (const [target, name, value] of changes) target[name] = value;
  try {
    await program.parseAsync(["wallet", ...args], { from: "user" });
  } catch (error) {
    result.error = messageOf(error);
  } finally {
    for (const [i, [target, name]] of changes.entries()) target[name] = originals[i];
    process.chdir(cwd);
  }
  return result;
}
