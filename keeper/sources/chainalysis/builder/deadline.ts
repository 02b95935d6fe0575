import { ListDaoError } from "../../../../sdk/common/errors";
import { invalid } from "./flavors";

const LONGEST_MS = 86_400_000;

/** The time that one query may spend waiting for the service. Its reader's time between pages does not count. */
export class Deadline {
  #leftMs: number;

  constructor(
    private readonly ms: number,
    private readonly signal?: AbortSignal,
  ) {
    if (!(ms > 0 && ms <= LONGEST_MS)) throw invalid(`deadlineMs must be above 0 and at most ${LONGEST_MS}`);
    this.#leftMs = ms;
  }

  async within<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    this.signal?.throwIfAborted();
    const stop = new AbortController();
    const cancel = () => stop.abort(this.signal?.reason);
    const expire = () =>
      stop.abort(new ListDaoError("SOURCE_FAILED", `Data Solutions did not finish within ${this.ms / 1000} s`));
    const start = performance.now();
    const timer = setTimeout(expire, Math.max(0, this.#leftMs));
    this.signal?.addEventListener("abort", cancel);
    try {
      return await work(stop.signal);
    } catch (error) {
      throw stop.signal.aborted ? stop.signal.reason : error;
    } finally {
      clearTimeout(timer);
      this.signal?.removeEventListener("abort", cancel);
      this.#leftMs -= performance.now() - start;
    }
  }
}
