import { messageOf } from "../../sdk/common/errors";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { HistoryCheck } from "./explorer/history-check";
import { type OwnPool, Payouts } from "./payouts";
import { type Answered, StoredHistories } from "./stored-histories";
import type { TraceRow } from "./stored-traces";
import { traceDeposit } from "./tracer/trace";
import type { History, HistoryRequest, Listing, TraceResult, TraceRules } from "./tracer/types";
import { verdictOf } from "./tracer/verdict";

/** What a trace is judged against. */
export interface Surroundings {
  listings: ReadonlyMap<string, Listing>;
  hubs: ReadonlySet<string>;
  /** By address. */
  pools: ReadonlyMap<string, OwnPool>;
}

/** The explorer contradicts the chain or itself. */
export class WrongHistory extends Error {}

/** Runs the tracer on the stored histories, lists and payouts. */
export class TraceRunner {
  readonly #histories: StoredHistories;
  #listings?: { changes: number; byAddress: Map<string, Listing> };

  constructor(
    private readonly db: Db,
    private readonly rules: TraceRules,
  ) {
    this.#histories = new StoredHistories(db, rules);
  }

  /** Of every list and oracle, in use or dropped: dropping a source delists nobody. */
  async listings(): Promise<ReadonlyMap<string, Listing>> {
    const changes = (await getMeta(this.db, "listingChanges")) ?? 0;
    if (this.#listings?.changes === changes) return this.#listings.byAddress;
    const byAddress = new Map<string, Listing>();
    for (const { address, verdict } of await this.db.selectFrom("listings").select(["address", "verdict"]).execute()) {
      if (verdict === "flagged" || !byAddress.has(address))
        byAddress.set(address, verdict === "flagged" ? "blocked" : "watched");
    }
    this.#listings = { changes, byAddress };
    return byAddress;
  }

  /** It makes no call. A history that is not stored, or is wrong, is among the result's `missing`. */
  fromStore(row: TraceRow, surroundings: Surroundings): Promise<TraceResult> {
    return this.#run(row, surroundings, async (request, check) => {
      const history = await this.#histories.find(request);
      return history && faultOf(check, history) === undefined ? history : undefined;
    });
  }

  /** Reads and stores the histories that a trace lacks. */
  async complete(row: TraceRow, surroundings: Surroundings, read: (request: HistoryRequest) => Promise<History>) {
    const used: Answered[] = [];
    await this.#run(row, surroundings, async (request, check) => {
      const stored = await this.#histories.find(request);
      const history = stored ?? (await read(request));
      used.push({ request, history });
      const fault = faultOf(check, history);
      if (fault !== undefined) {
        // There is no telling which of them is wrong.
        for (const answered of used) await this.#histories.forget(answered);
        throw new WrongHistory(fault);
      }
      if (!stored) await this.#histories.save({ request, history });
      return history;
    });
  }

  async #run(
    row: TraceRow,
    { listings, hubs, pools }: Surroundings,
    historyFor: (request: HistoryRequest, check: HistoryCheck) => Promise<History | undefined>,
  ): Promise<TraceResult> {
    const pool = [...pools.values()].find(({ id }) => id === row.pool);
    if (!pool) throw new Error(`The asset of pool ${row.pool} is not known`);
    const { depositor, block, tx_hash: hash } = row;
    const isOneOfSeveral = row.is_one_of_several === 1;
    const deposit = { depositor, asset: pool.asset, amount: BigInt(row.amount), block, hash, isOneOfSeveral };
    const check = new HistoryCheck(deposit, pool.address);
    const payouts = new Payouts(this.db, pools);
    const tracing = traceDeposit(deposit, {
      rules: withoutFlagging(this.rules),
      // A listed depositor is a direct hit already, and its reviewer needs to know what lies behind it.
      listingOf: (address) => (address === depositor ? undefined : listings.get(address)),
      isHub: (address) => hubs.has(address),
      isPool: (address) => pools.has(address),
      payoutsOf: (address, transaction) => payouts.of(address, transaction),
    });
    let step = tracing.next();
    while (!step.done) {
      const history = await historyFor(step.value, check);
      if (history) await payouts.load(history);
      step = tracing.next(history);
    }
    return { ...step.value, verdict: verdictOf(step.value, this.rules) };
  }
}

/**
 * The tracer stops once a deposit is flagged. A reviewer may clear it, and a source that is listed after that must still be
 * found, so the keeper has the tracer read on.
 */
const withoutFlagging = (rules: TraceRules): TraceRules => ({
  ...rules,
  flagBps: Number.MAX_SAFE_INTEGER,
  reviewBps: Math.min(rules.reviewBps, rules.flagBps),
});

function faultOf(check: HistoryCheck, history: History): string | undefined {
  try {
    check.accept(history);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
