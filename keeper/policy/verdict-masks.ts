import { bitOf, wordIndexOf } from "../../sdk/protocol/bitmap";
import type { Status } from "../../service/database/values";
import { type Masks, NO_VOTES } from "../state/tally";

/** One pool's verdicts as masks: which deposits are `included` and which `flagged`. The rest keep their votes. */
export class VerdictMasks {
  readonly #words: Masks[] = [];

  get wordCount(): number {
    return this.#words.length;
  }

  word(index: number): Masks {
    return this.#words[index] ?? NO_VOTES;
  }

  set(depositId: number, status: Status): void {
    const bit = bitOf(depositId);
    const { included, flagged } = this.word(wordIndexOf(depositId));
    this.#words[wordIndexOf(depositId)] = {
      included: status === "included" ? included | bit : included & ~bit,
      flagged: status === "flagged" ? flagged | bit : flagged & ~bit,
    };
  }
}
