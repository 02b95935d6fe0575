import type { Command } from "commander";
import { CHAIN_SETTINGS } from "../../service/chain/settings";
import { DATABASE_SETTINGS, MOVE_SETTINGS } from "../../service/database/settings";
import { addCommand } from "../common/command";

export function addOperationCommands(program: Command): void {
  addCommand(
    program,
    {
      name: "status",
      summary: "Show where the keeper stands: index, lists, sources, transactions and alerts",
      example: "listdao status --json",
      settings: DATABASE_SETTINGS,
    },
    async () => (await import("./status")).status,
  ).option("--json", "Print one JSON object");

  addCommand(
    program,
    {
      name: "verify",
      summary: "Replay every vote and epoch from the chain, and check each root, waiting period and pool balance",
      example: "listdao verify --deployment deployments/live.json",
      settings: CHAIN_SETTINGS,
    },
    async () => (await import("./verify")).verify,
  ).option("--save <file>", "Keep what has been read in this file, and go on from there after a stop");

  const db = program.command("db").description("Back up the keeper's database, or move it to PostgreSQL");
  addCommand(
    db,
    {
      name: "backup <file>",
      summary: "Write a consistent copy to a new SQLite file. The keeper may keep running",
      example: "listdao db backup backups/monday.sqlite",
      settings: DATABASE_SETTINGS,
    },
    async () => (await import("./db")).backup,
  );
  addCommand(
    db,
    {
      name: "move",
      summary: "Copy a SQLite database or a backup into an empty PostgreSQL database, whole or not at all",
      example: "TARGET_DATABASE_URL=postgres://listdao@localhost/listdao listdao db move",
      settings: MOVE_SETTINGS,
    },
    async () => (await import("./db")).move,
  );
}
