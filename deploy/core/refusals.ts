import { RpcError } from "../../sdk/chain/rpc-error";
import { ListDaoError } from "../../sdk/common/errors";

/** Several reasons not to deploy. It has the first one's code. */
export class SeveralRefusals extends ListDaoError {
  constructor(readonly reasons: readonly [ListDaoError, ...ListDaoError[]]) {
    super(reasons[0].code, [`Nothing was sent, for ${reasons.length} reasons:`, ...numbered(reasons)].join("\n"));
  }
}

const numbered = (reasons: readonly ListDaoError[]) => reasons.map(({ message }, i) => `  ${i + 1}. ${message}`);

/** Gathers the reasons not to deploy, so that one run names them all. */
export class Refusals {
  readonly #reasons = new Map<string, ListDaoError>();

  add(...errors: ListDaoError[]): void {
    for (const error of errors) {
      if (error instanceof SeveralRefusals) this.add(...error.reasons);
      else this.#reasons.set(error.message, error);
    }
  }

  /** What `check` gives, or nothing if it refuses. A node's failure ends the run, as it would fail each later check. */
  async check<T>(check: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await check();
    } catch (error) {
      if (!(error instanceof ListDaoError)) throw error;
      this.add(error);
      if (error instanceof RpcError) this.throwIfAny();
      return undefined;
    }
  }

  throwIfAny(): void {
    const [first, ...others] = this.#reasons.values();
    if (first) throw others.length === 0 ? first : new SeveralRefusals([first, ...others]);
  }

  /** `value`, which only a refusal can have left undefined. */
  require<T>(value: T | undefined): T {
    this.throwIfAny();
    return value as T;
  }
}
