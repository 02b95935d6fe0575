import type { Command } from "commander";
import { addCommand } from "../command";
import { API_SETTINGS } from "../settings/groups";

export function addServerCommands(program: Command): void {
  addCommand(
    program,
    {
      name: "api",
      summary: "Serve the lists from a keeper's database",
      example: "listdao api --port 3000",
      settings: API_SETTINGS,
    },
    async () => (await import("./api")).api,
  );
}
