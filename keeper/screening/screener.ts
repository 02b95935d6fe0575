import type { Logger } from "pino";
import { ListDaoError } from "../../sdk/common/errors";
import type { Db } from "../../service/database/schema";
import { ListWatcher } from "../../service/lists/list-watcher";
import { refreshAll } from "../../service/lists/refresh";
import { registerSources } from "../../service/lists/register";
import { refuseRepeatedNames } from "../../service/lists/source";
import { noteListingsChanged } from "../tracing/stored-traces";
import { type TracedChain, TraceScreener } from "../tracing/trace-screener";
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
  if (
    sources.some(({ kind }) => kind === "trace") &&
    !sources.some(({ kind }) => kind === "list" || kind === "oracle")
  ) {
    throw new ListDaoError(
      "INVALID_SETTING",
      "Tracing has no listed addresses to look for: set BLOCKLISTS, WATCHLISTS or SANCTIONS_ORACLE beside EXPLORER_API_URL",
    );
  }
  refuseRepeatedNames(sources);
}

/** How long a round goes on judging traces that affect no status. */
const OBSERVING_MS = 1_000;

/** Runs every source beside the rounds, so that a slow one holds up neither indexing nor the others. */
export class Screener {
  /** Only tracing needs the `chain`. */
  static async open(
    db: Db,
    sources: readonly Source[],
    log: Logger,
    signal: AbortSignal,
    chain?: TracedChain,
  ): Promise<Screener> {
    checkSources(sources);
    await registerSources(db, sources, log, signal, noteListingsChanged);
    const tracing = sources.find((source) => source.kind === "trace");
    return new Screener(
      sources.flatMap((source) =>
        source.kind === "list" ? new ListWatcher(source, db, log, signal, noteListingsChanged) : [],
      ),
      sources.flatMap((source) => (source.kind === "lookup" ? new LookupWorker(source, db, log, signal) : [])),
      sources.flatMap((source) => (source.kind === "oracle" ? new OracleWatcher(source, db, log, signal) : [])),
      tracing && chain && (await TraceScreener.open(db, tracing, chain, log, signal)),
    );
  }

  private constructor(
    private readonly lists: ListWatcher[],
    private readonly lookups: LookupWorker[],
    private readonly oracles: OracleWatcher[],
    private readonly tracing: TraceScreener | undefined,
  ) {}

  /** Reads the lists and oracles that are due, and stores all that have been read. */
  async refreshLists(now: number, { waitForAll }: { waitForAll: boolean }): Promise<void> {
    const hubs = this.tracing && !this.tracing.source.isObserving ? [this.tracing.hubs] : [];
    await refreshAll([...this.lists, ...this.oracles, ...hubs], now, waitForAll);
  }

  /** Judges again the traces that affect statuses, without calling the explorer. It runs before each decision. */
  async judgeTraces(now: number): Promise<void> {
    if (!this.tracing?.source.isObserving) await this.tracing?.judge(now);
  }

  /** It comes after the decisions, which say whose trace is the most urgent. */
  async queueTraces(): Promise<void> {
    if (!this.tracing?.source.isObserving) await this.tracing?.queue();
  }

  /** Does the work of `TRACE_MODE=observe`. It comes after a round's votes, so that it holds up none of them. */
  async observe(now: number, { waitForAll }: { waitForAll: boolean }): Promise<void> {
    const { tracing } = this;
    if (!tracing?.source.isObserving) return;
    await refreshAll([tracing.hubs], now, waitForAll);
    await tracing.judge(now, waitForAll ? undefined : Date.now() + OBSERVING_MS);
    await tracing.queue();
    const asking = tracing.askExplorer();
    if (!waitForAll) return;
    await asking;
    await tracing.judge(now);
  }

  /** Asks the oracles about depositors now, and tells whether that changed the stored facts. */
  async confirm(depositors: readonly string[], now: number): Promise<boolean> {
    let hasChanged = false;
    for (const oracle of this.oracles) if (await oracle.confirm(depositors, now)) hasChanged = true;
    return hasChanged;
  }

  /** Resolves when each lookup source has emptied its queue, spent its budget or failed. It never rejects. */
  async runLookups(now: number): Promise<void> {
    const tracing = this.tracing?.source.isObserving ? undefined : this.tracing?.askExplorer();
    await Promise.all([...this.lookups.map((lookup) => lookup.run(now)), tracing]);
  }
}
