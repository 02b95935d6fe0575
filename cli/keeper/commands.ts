import type { Command } from "commander";
import { INDEX_SETTINGS, KEEPER_SETTINGS } from "../../keeper/settings";
import { LIST_LOCATION_SETTINGS } from "../../service/lists/settings";
import { addCommand } from "../common/command";

export function addKeeperCommands(program: Command): void {
  addCommand(
    program,
    {
      name: "keeper",
      summary: "Index, screen and vote on deposits, as a daemon",
      example: "listdao keeper --blocklists sanctioned.txt --once",
      settings: KEEPER_SETTINGS,
    },
    async () => (await import("./keeper")).keeper,
  )
    .option("--once", "Run one full round now, wait for its transactions, and exit")
    .option("--dry-run", "Print what --once would send, and send nothing");

  addCommand(
    program,
    {
      name: "index",
      summary: "Catch the database up with the chain, and exit",
      example: "listdao index",
      settings: INDEX_SETTINGS,
    },
    async () => (await import("./indexing")).index,
  );

  addCommand(
    program,
    {
      name: "reindex",
      summary: "Read the chain again from the start and lift a halt. Reviews and evidence stay",
      example: "listdao reindex",
      settings: INDEX_SETTINGS,
    },
    async () => (await import("./indexing")).reindex,
  );

  addCommand(
    program,
    {
      name: "sanctions",
      summary: "Print the distinct addresses of the blocklists, with counts and warnings on standard error",
      example: "listdao sanctions --blocklists sdn.csv,sdn_comments.csv",
      settings: LIST_LOCATION_SETTINGS,
    },
    async () => (await import("./sanctions")).sanctions,
  ).option("--watched", "Print the addresses of the watchlists instead, as it does when there is no blocklist");
}
