import type { Logger } from "pino";
import { OracleSource } from "../keeper/screening/oracle/source";
import { checkSources } from "../keeper/screening/screener";
import type { Source } from "../keeper/screening/source";
import { loadSourceModule } from "../keeper/sources/modules";
import { HttpRpc } from "../sdk/chain/rpc";
import { databaseExists, openDatabase } from "../service/database/open";
import { blocklistSources } from "../service/lists/blocklists";
import { getSources } from "../service/lists/stored-lists";
import { nodeOptionsOf } from "./chain";
import { chainalysisSources } from "./chainalysis-sources";
import type { NameIn, SOURCE_SETTINGS } from "./settings/groups";
import type { Settings } from "./settings/schema";

export const createBlocklists = (settings: Settings<"BLOCKLISTS" | "BLOCKLIST_REFRESH">, log: Logger) =>
  blocklistSources(settings.BLOCKLISTS ?? [], {
    refresh: settings.BLOCKLIST_REFRESH,
    onWarning: (source, detail) => log.warn({ source, detail }, "A list has a malformed entry"),
  });

/** The screening sources that the settings name. */
export async function createSources(
  settings: Settings<NameIn<typeof SOURCE_SETTINGS> | "RPC_URL" | "RPC_TIMEOUT" | "MAX_HEAD_AGE">,
  log: Logger,
  signal: AbortSignal,
): Promise<Source[]> {
  const sources: Source[] = createBlocklists(settings, log);
  if (settings.SANCTIONS_ORACLE) {
    const rpc = new HttpRpc(settings.SANCTIONS_ORACLE_RPC_URL ?? settings.RPC_URL, {
      ...nodeOptionsOf(settings),
      signal,
    });
    const { SANCTIONS_ORACLE_START_BLOCK: startBlock, SANCTIONS_ORACLE_DAILY_BUDGET: dailyBudget } = settings;
    sources.push(new OracleSource({ rpc, address: settings.SANCTIONS_ORACLE, startBlock, dailyBudget }));
  }
  sources.push(...chainalysisSources(settings, log));
  for (const path of settings.SOURCE_MODULES ?? []) sources.push(...(await loadSourceModule(path)));
  checkSources(sources);
  return sources;
}

/** A list that has never been read and cannot be read now is a mistake in the settings. One that has is an outage. */
export async function checkNewLists(
  sources: readonly Source[],
  databaseUrl: string,
  signal: AbortSignal,
): Promise<void> {
  const db = databaseExists(databaseUrl) ? await openDatabase(databaseUrl) : undefined;
  const stored = db ? await getSources(db).finally(() => db.destroy()) : [];
  for (const source of sources) {
    const isKnown = stored.some(({ name, answered_at }) => name === source.name && answered_at !== null);
    if (source.kind === "lookup" || isKnown) continue;
    await (source.kind === "list" && !source.check ? source.read(signal) : source.check?.());
  }
}
