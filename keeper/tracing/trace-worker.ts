import { setImmediate as yieldToOthers } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf } from "../../sdk/common/errors";
import type { Db } from "../../service/database/schema";
import {
  FAILURES_TO_GIVE_UP,
  forgetOldest,
  isPaused,
  LONGEST_QUESTION_PAUSE_MS,
  LONGEST_SOURCE_PAUSE_MS,
  nextSetback,
  type Setback,
} from "../../service/lists/setbacks";
import { getTracesIn, type TraceRow, traceKey, updateTrace } from "./stored-traces";
import { WrongHistory } from "./trace-runner";

export interface TraceWork {
  /** The pools whose deposits can be traced now. */
  pools(): Promise<number[]>;
  /** Reads and stores the histories that a trace lacks. */
  complete(row: TraceRow): Promise<void>;
  /** Called after each attempt. */
  report(): Promise<void>;
}

/** Asks the explorer, beside the rounds. It judges nothing: a round does, so that no change of a list can slip between. */
export class TraceWorker {
  /** Why a trace that still waits has failed. */
  error: string | undefined;
  #pass: Promise<void> | undefined;
  /** Traces that failed, and until when they are passed over: one bad deposit must not block the queue. */
  readonly #deferred = new Map<string, Setback>();
  #outage: Setback | undefined;

  constructor(
    private readonly db: Db,
    private readonly work: TraceWork,
    private readonly log: Logger,
    private readonly signal: AbortSignal,
  ) {}

  /** Starts a pass unless one is under way, and resolves when it is over. It never rejects. */
  run(): Promise<void> {
    this.#pass ??= this.#workThroughQueue()
      .catch((error) => {
        if (!this.signal.aborted) this.log.error({ error: messageOf(error) }, "Tracing stopped");
      })
      .finally(() => {
        this.#pass = undefined;
      });
    return this.#pass;
  }

  async #workThroughQueue(): Promise<void> {
    if (isPaused(this.#outage)) return;
    forgetOldest(this.#deferred);
    for (let failures = 0; failures < FAILURES_TO_GIVE_UP; ) {
      // The queue is read again for each, so that a new deposit goes ahead of a backlog.
      const pools = await this.work.pools();
      const due = await getTracesIn(this.db, "unread", pools, 1 + this.#deferred.size);
      if (pools.length > 0 && due.length === 0) this.#deferred.clear();
      const row = due.find((next) => !isPaused(this.#deferred.get(traceKey(next))));
      if (row) failures = await this.#attempt(row, failures);
      if (this.#deferred.size === 0) this.error = undefined;
      await this.work.report();
      if (!row) return;
      await yieldToOthers();
      this.signal.throwIfAborted();
    }
    this.#outage = nextSetback(this.#outage, LONGEST_SOURCE_PAUSE_MS);
  }

  /** Gives the failures in a row after it. */
  async #attempt(row: TraceRow, failures: number): Promise<number> {
    const key = traceKey(row);
    try {
      await this.work.complete(row);
      await updateTrace(this.db, row, { state: "stale", failures: 0 });
      this.#deferred.delete(key);
      this.#outage = undefined;
      return 0;
    } catch (error) {
      this.signal.throwIfAborted();
      this.error = messageOf(error);
      this.#deferred.set(key, nextSetback(this.#deferred.get(key), LONGEST_QUESTION_PAUSE_MS));
      await updateTrace(this.db, row, { failures: row.failures + 1 });
      // A few deposits that the explorer always gets wrong must not pass for its being down.
      return error instanceof WrongHistory && row.failures > 0 ? failures : failures + 1;
    }
  }
}
