import type { Logger } from "pino";
import { databaseExists, openDatabase } from "../database/open";
import type { Settings } from "../settings/setting";
import { blocklistSources } from "./blocklists";
import type { BLOCKLIST_SETTINGS } from "./settings";
import type { ListSource } from "./source";
import { getSources } from "./stored-lists";

export const createBlocklists = (settings: Settings<typeof BLOCKLIST_SETTINGS>, log: Logger) =>
  blocklistSources(settings.BLOCKLISTS ?? [], {
    refresh: settings.BLOCKLIST_REFRESH,
    onWarning: (source, detail) => log.warn({ source, detail }, "A list has a malformed entry"),
  });

/** A list that has never been read and cannot be read now is a mistake in the settings. One that has is an outage. */
export async function checkNewLists(
  sources: readonly (ListSource | { kind: "oracle" | "lookup"; name: string; check?(): Promise<void> })[],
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
