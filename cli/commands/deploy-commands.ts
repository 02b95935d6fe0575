import type { Command } from "commander";
import { addCommand } from "../command";
import { DEPLOY_SETTINGS } from "../settings/groups";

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
  ).option("--config-file <path>", "A JSON file like deploy/config.example.json. A local chain needs none");
}
