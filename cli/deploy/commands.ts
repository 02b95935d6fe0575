import type { Command } from "commander";
import { DEPLOY_SETTINGS } from "../../deploy/core/settings";
import { DEPLOYMENT_SETTINGS } from "../../service/chain/settings";
import { addCommand } from "../common/command";

export function addDeployCommands(program: Command): void {
  addCommand(
    program,
    {
      name: "deploy",
      summary: "Deploy the registry and the pools from the shipped bytecode, or resume doing so",
      example: "listdao deploy --config-file config.json --deployment deployments/mainnet.json",
      settings: DEPLOY_SETTINGS,
    },
    async () => (await import("./deploy")).deployShipped,
  )
    .option("--config-file <path>", "A JSON file like deploy/config.example.json. A local chain needs none")
    .option("--testnet", "On a test network: allow the development key, and make the configuration optional");

  addCommand(
    program,
    {
      name: "verification-files",
      summary: "Write what Etherscan and Sourcify need to verify each contract of a deployment",
      example: "listdao verification-files --deployment sepolia.json",
      settings: DEPLOYMENT_SETTINGS,
    },
    async () => (await import("./deploy")).verificationFiles,
  ).option("--out <folder>", "The folder to write to. By default it is beside the deployment file");
}
