/** Runs work one piece at a time, in the order in which it is given. A failure ends only its own turn. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  /** `work` must not wait for another turn. */
  take<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.#last.then(work);
    this.#last = turn.catch(() => undefined);
    return turn;
  }

  /** Resolves when all that was given so far is over. */
  async idle(): Promise<void> {
    await this.#last;
  }
}
