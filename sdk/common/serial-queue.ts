/** Runs work one piece at a time, in the order in which it is given. A failure ends only its own piece. */
export class SerialQueue {
  #last: Promise<unknown> = Promise.resolve();

  /** `work` must not wait for a later piece. */
  run<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#last.then(work);
    this.#last = result.catch(() => undefined);
    return result;
  }

  /** Resolves when all that was given so far is over. */
  async idle(): Promise<void> {
    await this.#last;
  }
}
