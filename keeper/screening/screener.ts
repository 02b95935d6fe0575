import type { Logger } from "pino";
import { ListDaoError } from "../../sdk/common/errors";
import type { Db } from "../../service/database/schema";
import { ListWatcher } from "../../service/lists/list-watcher";
import { refreshAll } from "../../service/lists/refresh";
import { registerSources } from "../../service/lists/register";
import { refuseRepeatedNames } from "../../service/lists/source";
import { markDepositorsDue } from "../state/due";
import { LookupWorker } from "./lookup-worker";
import { OracleWatcher } from "./oracle-watcher";
import type { Source } from "./source";

export function checkSources(sources: readonly Source[]): void {
  if (sources.length === 0) {
    throw new ListDaoError(
      "INVALID_SETTING",
      "No screening source is set, and the keeper admits nobody unscreened: set BLOCKLISTS or another source",
    );
  }
  refuseRepeatedNames(sources);
}

/** Runs every source beside the rounds, so that a slow one holds up neither indexing nor the others. */
export class Screener {
  static async open(db: Db, sources: readonly Source[], log: Logger, signal: AbortSignal): Promise<Screener> {
    checkSources(sources);
    await registerSources(db, sources, log, signal);
    return new Screener(
      sources.flatMap((source) =>
        source.kind === "list" ? new ListWatcher(source, db, log, signal, markDepositorsDue) : [],
      ),
      sources.flatMap((source) => (source.kind === "lookup" ? new LookupWorker(source, db, log, signal) : [])),
      sources.flatMap((source) => (source.kind === "oracle" ? new OracleWatcher(source, db, log, signal) : [])),
    );
  }

  private constructor(
    private readonly lists: ListWatcher[],
    private readonly lookups: LookupWorker[],
    private readonly oracles: OracleWatcher[],
  ) {}

  /** Reads the lists and oracles that are due, and stores all that have been read. */
  async refreshLists(now: number, { waitForAll }: { waitForAll: boolean }): Promise<void> {
    await refreshAll([...this.lists, ...this.oracles], now, waitForAll);
  }

  /** Asks the oracles about depositors now, and tells whether that changed the stored facts. */
  async confirm(depositors: readonly string[], now: number): Promise<boolean> {
    let hasChanged = false;
    for (const oracle of this.oracles) if (await oracle.confirm(depositors, now)) hasChanged = true;
    return hasChanged;
  }

  /** Resolves when each lookup source has emptied its queue, spent its budget or failed. It never rejects. */
  async runLookups(now: number): Promise<void> {
    await Promise.all(this.lookups.map((lookup) => lookup.run(now)));
  }
}
