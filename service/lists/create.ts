import type { Logger } from "pino";
import { databaseExists, openDatabase } from "../database/open";
import type { Settings } from "../settings/setting";
import { Blocklist, blocklistSources } from "./blocklists";
import { matchBySettings } from "./recognise";
import type { BLOCKLIST_SETTINGS } from "./settings";
import type { ListSource } from "./source";
import { getSources } from "./stored-lists";

export const createBlocklists = (
  settings: Settings<typeof BLOCKLIST_SETTINGS> & { WATCHLISTS?: string[] },
  log: Logger,
  taken?: readonly string[],
) =>
  blocklistSources(settings.BLOCKLISTS ?? [], {
    watchlists: settings.WATCHLISTS,
    taken,
    refresh: settings.BLOCKLIST_REFRESH,
    onWarning: (source, detail) => log.warn({ source, detail }, "A list has a malformed entry"),
    onRepeat: (source, detail) => log.warn({ source, detail }, "A list is set twice"),
    onRead: (source, counts) => log.info({ source, counts }, "A list was read"),
  });

/** A list that has never been read and cannot be read now is a mistake in the settings. One that has is an outage. */
export async function checkNewLists(
  sources: readonly (ListSource | { kind: "oracle" | "lookup" | "trace"; name: string; check?(): Promise<void> })[],
  databaseUrl: string,
  signal: AbortSignal,
): Promise<void> {
  const db = databaseExists(databaseUrl) ? await openDatabase(databaseUrl) : undefined;
  const stored = db ? await getSources(db).finally(() => db.destroy()) : [];
  const rows = matchBySettings(
    sources.filter((source) => source instanceof Blocklist),
    stored,
  );
  const checks = sources.map(async (source) => {
    const row = source instanceof Blocklist ? rows.get(source) : stored.find(({ name }) => name === source.name);
    if (source.kind === "lookup" || (row && row.answered_at !== null)) return;
    await (source.kind === "list" && !source.check ? source.read(signal) : source.check?.());
  });
  // They run together, and the first in the settings is the one to be reported.
  for (const check of checks) check.catch(() => {});
  for (const check of checks) await check;
}
