import type { Logger } from "pino";
import { blocklistSources } from "../keeper/screening/blocklists/sources";
import { checkSources } from "../keeper/screening/screener";
import type { Source } from "../keeper/screening/source";
import { databaseExists, openDatabase } from "../keeper/store/database";
import { getSources } from "../keeper/store/sources";
import type { NameIn, SOURCE_SETTINGS } from "./settings/groups";
import type { Settings } from "./settings/schema";

/** The screening sources that the settings name. */
export async function createSources(
  settings: Settings<NameIn<typeof SOURCE_SETTINGS>>,
  log: Logger,
): Promise<Source[]> {
  const sources = blocklistSources(settings.BLOCKLISTS ?? [], {
    refresh: settings.BLOCKLIST_REFRESH,
    onWarning: (source, detail) => log.warn({ source, detail }, "A list has a malformed entry"),
  });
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
    if (source.kind === "list" && !isKnown) await source.read(signal);
  }
}
