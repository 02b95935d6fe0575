import { Command } from "commander";
import { addDeployCommands } from "./deploy/commands";
import { addKeeperCommands } from "./keeper/commands";
import { addOperationCommands } from "./operation/commands";
import { addRewardCommands } from "./rewards/commands";
import { addScreeningCommands } from "./screening/commands";
import { addServerCommands } from "./servers/commands";
import { addWalletCommands } from "./wallet/commands";

/** An unknown flag is often a secret, and commander repeats it with its value. */
const oneSafeLine = (message: string) =>
  message
    .replace(/('--[^=']+)=[^']*'/, "$1'")
    .trim()
    .replaceAll("\n", " ");

export const program = new Command("listdao")
  .description("Privacy Pools with an inclusion list that is voted on, stored and checked on chain")
  .version((require("listdao/package.json") as { version: string }).version)
  .configureOutput({ outputError: (message, write) => write(`${oneSafeLine(message)}\n`) });

addDeployCommands(program);
addKeeperCommands(program);
addOperationCommands(program);
addRewardCommands(program);
addScreeningCommands(program);
addServerCommands(program);
addWalletCommands(program);
