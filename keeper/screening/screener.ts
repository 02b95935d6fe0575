import type { Logger } from "pino";
import { ListDaoError } from "../../sdk/errors";
import type { Db } from "../store/schema";
import { saveSourcesInUse } from "../store/sources";
import { ListWatcher } from "./list-watcher";
import { LookupWorker } from "./lookup-worker";
import { OracleWatcher } from "./oracle/watcher";
import { intervalOf, type Source } from "./source";

/** A list that is read within this time counts in the same round. A slower one counts when it is done. */
const PATIENCE_MS = 2_000;

export function checkSources(sources: readonly Source[]): void {
  if (sources.length === 0) {
    throw new ListDaoError(
      "INVALID_SETTING",
      "No screening source is set, and the keeper admits nobody unscreened: set BLOCKLISTS or another source",
    );
  }
  const twice = sources.find(({ name }, i) => sources.findIndex((other) => other.name === name) !== i);
  if (twice) throw new ListDaoError("INVALID_SETTING", `Two screening sources are named ${twice.name}`);
}

/** Runs every source beside the rounds, so that a slow one holds up neither indexing nor the others. */
export class Screener {
  static async open(db: Db, sources: readonly Source[], log: Logger, signal: AbortSignal): Promise<Screener> {
    checkSources(sources);
    await saveSourcesInUse(
      db,
      sources.map((source) => ({ name: source.name, kind: source.kind, interval_seconds: intervalOf(source) })),
    );
    return new Screener(
      sources.flatMap((source) => (source.kind === "list" ? new ListWatcher(source, db, log, signal) : [])),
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
    const reads = Promise.all([
      ...this.lists.map((list) => list.read(now)),
      ...this.oracles.map((oracle) => oracle.read(now, waitForAll)),
    ]);
    let timer: NodeJS.Timeout | undefined;
    const impatience = new Promise((resolve) => {
      if (!waitForAll) timer = setTimeout(resolve, PATIENCE_MS);
    });
    await Promise.race([reads, impatience]);
    clearTimeout(timer);
    for (const watcher of [...this.lists, ...this.oracles]) await watcher.save();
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
