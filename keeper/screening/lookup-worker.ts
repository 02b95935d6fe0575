import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { messageOf } from "../../sdk/common/errors";
import { DAY } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import { checkFinding, failureOf } from "../../service/lists/check-findings";
import {
  FAILURES_TO_GIVE_UP,
  forgetOldest,
  isPaused,
  LONGEST_QUESTION_PAUSE_MS,
  LONGEST_SOURCE_PAUSE_MS,
  nextSetback,
  type Setback,
} from "../../service/lists/setbacks";
import { intervalOf } from "../../service/lists/source";
import { getSource, updateSource } from "../../service/lists/stored-lists";
import { getDueDepositors, saveScreening, spendBudget } from "./lookup-queue";
import type { Depositor, LookupSource } from "./source";

const RECHECK_UNCERTAIN_AFTER = 7 * DAY;

/** Works through one lookup source's queue, beside the rounds. The queue is in the database, so a restart loses nothing. */
export class LookupWorker {
  #now = 0;
  #pass: Promise<void> | undefined;
  /** Depositors whose lookup failed, and until when they are passed over: one bad address must not block the queue. */
  readonly #deferred = new Map<string, Setback>();
  #outage: Setback | undefined;

  constructor(
    private readonly source: LookupSource,
    private readonly db: Db,
    private readonly log: Logger,
    private readonly signal: AbortSignal,
  ) {
    // Every open lookup of every source listens to it, and Node would take more than ten for a leak.
    setMaxListeners(Number.POSITIVE_INFINITY, signal);
  }

  /** Starts a pass unless one is under way, and resolves when it is over. It never rejects. */
  run(now: number): Promise<void> {
    this.#now = now;
    this.#pass ??= this.#workThroughQueue()
      .catch((error) => {
        if (!this.signal.aborted)
          this.log.error({ source: this.source.name, error: messageOf(error) }, "Screening stopped");
      })
      .finally(() => {
        this.#pass = undefined;
      });
    return this.#pass;
  }

  async #workThroughQueue(): Promise<void> {
    const { db, source, signal } = this;
    if (isPaused(this.#outage)) return;
    forgetOldest(this.#deferred);

    let failures = 0;
    while (failures < FAILURES_TO_GIVE_UP && !signal.aborted) {
      // The queue is read again for each small batch, so that a deposit that awaits admission goes ahead of routine work.
      const count = Math.min(source.concurrency ?? 1, await this.#budgetLeft());
      const due = await getDueDepositors(db, source.name, this.#now, count + this.#deferred.size);
      const next = due.filter(({ address }) => !isPaused(this.#deferred.get(address))).slice(0, count);
      if (next.length === 0) break;
      await spendBudget(db, source.name, next.length);
      for (const answered of await Promise.all(next.map((depositor) => this.#screen(depositor)))) {
        failures = answered ? 0 : failures + 1;
        if (answered) this.#outage = undefined;
      }
    }
    if (failures >= FAILURES_TO_GIVE_UP) this.#outage = nextSetback(this.#outage, LONGEST_SOURCE_PAUSE_MS);
  }

  async #screen(depositor: Depositor): Promise<boolean> {
    const { db, source, signal } = this;
    const { address } = depositor;
    // An answer counts from when it was asked for, which may be before a waiting period ended.
    const screenedAt = this.#now;
    try {
      const finding = checkFinding(address, await source.screen(depositor, signal));
      const nextAt = screenedAt + (finding.verdict === "uncertain" ? RECHECK_UNCERTAIN_AFTER : intervalOf(source));
      await saveScreening(db, { source: source.name, address, finding, screenedAt, nextAt });
      this.#deferred.delete(address);
      if (this.#deferred.size === 0) await updateSource(db, source.name, { error: null });
      return true;
    } catch (error) {
      signal.throwIfAborted();
      this.#deferred.set(address, nextSetback(this.#deferred.get(address), LONGEST_QUESTION_PAUSE_MS));
      await updateSource(db, source.name, { error: failureOf(error) });
      return false;
    }
  }

  async #budgetLeft(): Promise<number> {
    const { db, source } = this;
    const today = Math.floor(this.#now / DAY);
    const { budget_day, budget_used } = await getSource(db, source.name);
    if (budget_day !== today) await updateSource(db, source.name, { budget_day: today, budget_used: 0 });
    return Math.max(0, (source.dailyBudget ?? Number.MAX_SAFE_INTEGER) - (budget_day === today ? budget_used : 0));
  }
}
