import { setImmediate as yieldToOthers } from "node:timers/promises";
import { getAddress } from "ethers";
import type { Logger } from "pino";
import type { Rpc } from "../../sdk/chain/rpc";
import { deleteMeta, getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { getSource, newestReviewId, sourceMemory, updateSource } from "../../service/lists/stored-lists";
import { markDepositorsDue } from "../state/due";
import { getPools } from "../state/pools";
import { storeTokenNames } from "./evidence/names";
import { HubWatcher } from "./hub-watcher";
import { outcomeOf } from "./outcome";
import type { OwnPool } from "./payouts";
import { readOwnPools, setupOf } from "./setup";
import type { HistoryReader, TraceSource } from "./source";
import {
  addTraceAddresses,
  forgetReplacedTraces,
  getTracesIn,
  markAllStale,
  queueTraces,
  type TraceRow,
  updateTrace,
} from "./stored-traces";
import { type Surroundings, TraceRunner } from "./trace-runner";
import { TraceWorker } from "./trace-worker";
import type { TraceResult } from "./tracer/types";

export interface TracedChain {
  rpc: Rpc;
  chainId: number;
}

const BATCH = 250;

/** Keeps each final deposit's trace in step with the lists, the hubs and the rules. */
export class TraceScreener {
  readonly #runner: TraceRunner;
  readonly #worker: TraceWorker;
  #rollbacks: number | undefined;
  /** By pool, the last deposit that is known to be queued. */
  readonly #queuedTo = new Map<number, number>();

  static async open(db: Db, source: TraceSource, chain: TracedChain, log: Logger, signal: AbortSignal) {
    const explorer = source.openExplorer(chain.chainId, sourceMemory(db, source.name));
    const before = await getMeta(db, "tracing");
    const pools = await readOwnPools(chain.rpc, await getPools(db), before?.pools);
    await storeTokenNames(db, chain.rpc, source.rules);
    const setup = setupOf(source, pools);
    const hasOtherRules = JSON.stringify([before?.rules, before?.pools]) !== JSON.stringify([setup.rules, setup.pools]);
    await db.transaction().execute(async (trx) => {
      if (hasOtherRules) await markAllStale(trx);
      // Without it, every deposit is decided again.
      if (hasOtherRules || before?.isObserving !== setup.isObserving) await deleteMeta(trx, "policy");
      await setMeta(trx, "tracing", setup);
    });
    return new TraceScreener(db, source, pools, await HubWatcher.open(db, source, signal), explorer, log, signal);
  }

  private constructor(
    private readonly db: Db,
    readonly source: TraceSource,
    private readonly pools: readonly OwnPool[],
    readonly hubs: HubWatcher,
    explorer: HistoryReader,
    log: Logger,
    private readonly signal: AbortSignal,
  ) {
    this.#runner = new TraceRunner(db, source.rules);
    const work = {
      pools: async () => ((await getMeta(db, "hubs"))?.isDown ? [] : this.#tracedPools()),
      complete: async (row: TraceRow) =>
        this.#runner.complete(row, await this.#surroundings(), (request) => explorer.history(request, signal)),
      report: () => this.#reportError(),
    };
    this.#worker = new TraceWorker(db, work, log.child({ source: source.name }), signal);
  }

  /** Queues the deposits that have become final. Until then a reorg could give them other funding, and they get no vote. */
  async queue(): Promise<void> {
    const finalBlock = (await getMeta(this.db, "final"))?.block ?? -1;
    for (const { id } of this.pools) {
      this.#queuedTo.set(id, await queueTraces(this.db, id, this.#queuedTo.get(id) ?? -1, finalBlock));
    }
  }

  /** Resolves when the explorer has given all that the queue needs, or has failed. It never rejects. */
  askExplorer(): Promise<void> {
    return this.#worker.run();
  }

  /** Judges each trace whose facts have changed, with no call, until `deadline` by the clock. It runs within a round. */
  async judge(now: number, deadline = Number.POSITIVE_INFINITY): Promise<void> {
    const { db } = this;
    const rollbacks = (await getMeta(db, "rollbacks")) ?? 0;
    if (rollbacks !== this.#rollbacks) {
      await forgetReplacedTraces(db);
      this.#queuedTo.clear();
      this.#rollbacks = rollbacks;
    }
    while (Date.now() < deadline) {
      const rows = await getTracesIn(db, "stale", this.#tracedPools(), BATCH);
      if (rows.length === 0) return;
      await this.#judgeBatch(rows, now);
      // SQLite's calls are synchronous, and a long backlog must not starve signals and health checks.
      await yieldToOthers();
      this.signal.throwIfAborted();
    }
  }

  async #judgeBatch(rows: readonly TraceRow[], now: number): Promise<void> {
    const surroundings = await this.#surroundings();
    const results = new Map<TraceRow, TraceResult | undefined>();
    for (const row of rows) results.set(row, await this.#resultOf(row, surroundings));
    const addresses = [...results].flatMap(([{ pool, deposit_id }, result]) =>
      (result?.addresses ?? []).map((address) => ({ address, pool, deposit_id })),
    );
    await this.db.transaction().execute(async (trx) => {
      const newestReview = await newestReviewId(trx);
      for (const [row, result] of results) {
        await updateTrace(
          trx,
          row,
          result ? outcomeOf(row, result, this.source.rules, newestReview) : { state: "unread" },
        );
      }
      await addTraceAddresses(trx, addresses);
      await markDepositorsDue(trx, [...new Set(rows.map(({ depositor }) => depositor))]);
      await updateSource(trx, this.source.name, { answered_at: now });
    });
  }

  /** One trace that cannot be run must not stop the rounds. It goes back to the worker, which reports its failure. */
  #resultOf(row: TraceRow, surroundings: Surroundings): Promise<TraceResult | undefined> {
    return this.#runner.fromStore(row, surroundings).catch(() => undefined);
  }

  async #surroundings(): Promise<Surroundings> {
    const pools = new Map(this.pools.map((pool) => [pool.address, pool]));
    return { listings: await this.#runner.listings(), hubs: this.hubs.hubs, pools };
  }

  #isFollowed({ asset }: OwnPool): boolean {
    return this.source.rules.dustFloors.has(asset) || asset === this.source.rules.wrappedEth;
  }

  #tracedPools(): number[] {
    return this.pools.filter((pool) => this.#isFollowed(pool)).map(({ id }) => id);
  }

  async #reportError(): Promise<void> {
    const untraced = this.pools.find((pool) => !this.#isFollowed(pool));
    const lacking =
      untraced &&
      `TRACE_TOKENS lacks ${getAddress(untraced.asset)}, so deposits in the pool ${getAddress(untraced.address)} cannot be traced`;
    const error = this.hubs.error ?? this.#worker.error ?? lacking ?? null;
    if ((await getSource(this.db, this.source.name)).error !== error) {
      await updateSource(this.db, this.source.name, { error });
    }
  }
}
