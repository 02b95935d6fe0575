import type { MarketReader } from "./market";
import { Refused } from "./refused";

/** The health route has no rate limit, so its result is cached for this long. */
const SHARED_FOR_MS = 1_000;
/** A node's rate limit is waited out for minutes, which no monitor does. */
const PATIENCE_MS = 5_000;
const NO_ANSWER = "The relayer's node does not answer";

interface Look {
  problem: Promise<string | undefined>;
  endedAt?: number;
}

/** Whether the relayer has a fresh view of the chain. */
export class Health {
  #look: Look | undefined;

  constructor(private readonly markets: MarketReader) {}

  /** What is wrong, in words that anyone may see. */
  problem(): Promise<string | undefined> {
    const endedAt = this.#look?.endedAt ?? Date.now();
    if (!this.#look || Date.now() - endedAt >= SHARED_FOR_MS) this.#look = this.#startLook();
    return this.#look.problem;
  }

  #startLook(): Look {
    const look: Look = {
      problem: new Promise((resolve) => {
        const timer = setTimeout(resolve, PATIENCE_MS, NO_ANSWER).unref();
        void this.markets
          .head()
          .then(
            () => resolve(undefined),
            (error: unknown) => resolve(error instanceof Refused ? error.message : NO_ANSWER),
          )
          .finally(() => {
            clearTimeout(timer);
            look.endedAt = Date.now();
          });
      }),
    };
    return look;
  }
}
