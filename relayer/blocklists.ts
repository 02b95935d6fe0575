import type { Logger } from "pino";
import { clockSeconds } from "../sdk/common/time";
import type { Db } from "../service/database/schema";
import { ListWatcher } from "../service/lists/list-watcher";
import { refreshAll } from "../service/lists/refresh";
import { registerSources } from "../service/lists/register";
import type { ListSource } from "../service/lists/source";
import { refuseRepeatedNames } from "../service/lists/source";
import { getSources, isListedBy } from "../service/lists/stored-lists";
import type { Blocklists } from "./relayer";

const NONE: Blocklists = { refresh: async () => undefined, has: async () => false };

/**
 * Watches lists as the keeper does. Their last good copies are in the relayer's database, so a list that shrank
 * is noticed across a restart too. Requests within `pauseMs` of a reading share it.
 */
export async function watchBlocklists(
  db: Db,
  sources: readonly ListSource[],
  { log, signal, pauseMs = 1_000 }: { log: Logger; signal: AbortSignal; pauseMs?: number },
): Promise<Blocklists> {
  if (sources.length === 0) {
    log.warn("BLOCKLISTS is not set, so only a pool's own oracle screens recipients");
    return NONE;
  }
  const names = sources.map(({ name }) => name);
  refuseRepeatedNames(sources);
  await registerSources(db, sources, log, signal);
  const watchers = sources.map((source) => new ListWatcher(source, db, log, signal));
  let dueAt = Number.POSITIVE_INFINITY;

  async function read(waitForAll: boolean): Promise<string | undefined> {
    dueAt = Number.POSITIVE_INFINITY;
    try {
      await refreshAll(watchers, clockSeconds(), waitForAll);
      return (
        (await getSources(db)).find(({ name, error }) => names.includes(name) && error !== null)?.error ?? undefined
      );
    } finally {
      dueAt = performance.now() + pauseMs;
    }
  }

  let reading = read(true);
  await reading;
  return {
    refresh() {
      if (performance.now() >= dueAt) reading = read(false);
      return reading;
    },
    has: (address) => isListedBy(db, names, address.toLowerCase()),
  };
}
