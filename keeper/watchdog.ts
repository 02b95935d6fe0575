import { ListDaoError } from "../sdk/common/errors";
import { sleep } from "../sdk/common/sleep";

const LOOKS_PER_TIMEOUT = 5;

/**
 * Tells a leader whose work has hung from one whose work is long. It counts its own looks and not the clock, so a
 * process that was suspended, or busy in one long call, is not taken for hung when it goes on.
 */
export class Watchdog {
  readonly #hung = new AbortController();
  /** Aborts when the work has made no progress for the whole time-out. */
  readonly hung = this.#hung.signal;
  #idleLooks = 0;
  #isResting = false;

  constructor(private readonly timeoutMs: number) {}

  readonly noteProgress = (): void => {
    this.#idleLooks = 0;
  };

  /** Waits for something that is meant to take its time. */
  async rest(pause: Promise<unknown>): Promise<void> {
    this.#isResting = true;
    await pause;
    [this.#isResting, this.#idleLooks] = [false, 0];
  }

  /** Calls `showLife` at each look, until the work hangs or `signal` aborts. It never rejects. */
  async watch(showLife: () => void, signal: AbortSignal): Promise<void> {
    while (this.#idleLooks++ <= LOOKS_PER_TIMEOUT) {
      await sleep(this.timeoutMs / LOOKS_PER_TIMEOUT, signal).catch(() => undefined);
      if (signal.aborted) return;
      if (this.#isResting) this.noteProgress();
      showLife();
    }
    const message = `The round made no progress for ${this.timeoutMs / 1000} s, so this copy gave up the database's lock`;
    this.#hung.abort(new Hang("DATABASE", message));
  }
}

export class Hang extends ListDaoError {}
