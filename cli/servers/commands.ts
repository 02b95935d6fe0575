import type { Command } from "commander";
import { SCOPES } from "../../api/access/scopes";
import { API_SETTINGS } from "../../api/settings";
import { APP_SETTINGS } from "../../deploy/web-wallet/settings";
import { RELAYER_SETTINGS } from "../../relayer/settings";
import { RECORD_SETTINGS } from "../../rewards/settings";
import { DATABASE_SETTINGS } from "../../service/database/settings";
import { addCommand } from "../common/command";
import { stopSignal } from "../common/stop-signal";

export function addServerCommands(program: Command): void {
  addCommand(
    program,
    {
      name: "api",
      summary: "Serve the lists and the review console from a keeper's database",
      example: "listdao api --port 3000",
      settings: { ...API_SETTINGS, ...RECORD_SETTINGS },
    },
    async () => {
      const { runApi } = await import("../../api/start");
      return ({ settings }) => runApi(settings, stopSignal());
    },
  );

  addCommand(
    program,
    {
      name: "relayer",
      summary: "Send other people's withdrawals, for a fee",
      example: "listdao relayer --blocklists sanctioned.txt --relayer-fee-bps 25",
      settings: RELAYER_SETTINGS,
    },
    async () => {
      const { runRelayer } = await import("../../relayer/start");
      return ({ settings }) => runRelayer(settings, stopSignal());
    },
  );

  addCommand(
    program,
    {
      name: "app",
      summary: "Serve the web wallet, or write its files for any host",
      example: "listdao app --rpc-url https://node.example --app-relayers https://relayer.example --out site",
      settings: APP_SETTINGS,
    },
    async () => (await import("./app")).app,
  )
    .option("--out <folder>", "Write the files to this folder, and serve nothing")
    .option("--publish-node-url", "Publish the node's URL even if it looks as if it held a key");

  const tokens = program.command("tokens").description("Make, list and revoke API tokens");
  const settings = DATABASE_SETTINGS;
  addCommand(
    tokens,
    {
      name: "create <name>",
      summary: "Make a token, and print it this once",
      example: "listdao tokens create exchange --scopes checks --rate-limit 60000",
      settings,
    },
    async () => (await import("./tokens")).create,
  )
    .option("--scopes <list>", "What it may read, with commas between", SCOPES.join())
    .option("--rate-limit <number>", "Its requests a minute; 0 is no limit", "30000");
  addCommand(
    tokens,
    { name: "list", summary: "Show each token's name, scopes and limit", example: "listdao tokens list", settings },
    async () => (await import("./tokens")).list,
  ).option("--json", "Print one JSON object");
  addCommand(
    tokens,
    { name: "revoke <name>", summary: "End a token for good", example: "listdao tokens revoke exchange", settings },
    async () => (await import("./tokens")).revoke,
  );
}
