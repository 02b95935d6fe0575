import { SerialQueue } from "../../common/serial-queue";
import { sleep } from "../../common/sleep";

/** Who may use a wallet's ledger. Every call ends as soon as the signal aborts, whatever it is waiting for. */
export class ActionQueue {
  readonly #actions = new SerialQueue();
  readonly #ledger = new SerialQueue();
  #release = () => {};

  constructor(private readonly signal: AbortSignal) {}

  /** After every earlier action has ended. */
  run<Result>(action: () => Promise<Result>): Promise<Result> {
    return this.#untilAborted(this.#actions.run(() => this.#holding(action)));
  }

  /** Also while an action pauses, so that a transaction can be sped up as it is waited for. */
  meanwhile<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#untilAborted(this.#holding(work));
  }

  /** Lets other work use the ledger for a while. */
  async pause(ms: number): Promise<void> {
    this.#release();
    await sleep(ms, this.signal).finally(() => this.#acquire());
  }

  async #holding<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.#acquire();
    try {
      this.signal.throwIfAborted();
      return await work();
    } finally {
      this.#release();
    }
  }

  #acquire(): Promise<void> {
    return new Promise((granted) => {
      const hold = (release: () => void) => {
        this.#release = release;
        granted();
      };
      void this.#ledger.run(() => new Promise<void>(hold));
    });
  }

  #untilAborted<Result>(work: Promise<Result>): Promise<Result> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal.reason);
      if (signal.aborted) abort();
      signal.addEventListener("abort", abort, { once: true });
      work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
    });
  }
}
