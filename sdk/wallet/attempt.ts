import { ListDaoError } from "../errors";
import { toHex32 } from "../protocol/field";
import { type HistoryEntry, spendEntryOf } from "./holdings";
import type { Shown } from "./record";
import type { FoundNote } from "./recovery";
import type { Session } from "./session";
import type { Warning } from "./warnings";

/** A spend of which nothing has been sent or revealed. Show its warnings, and call `send` if they are accepted. */
export interface PreparedSpend {
  depositId: number;
  /** What leaves the pool, the fee included. */
  amount: bigint;
  recipient: string;
  warnings: Warning[];
  /** Proves, sends, and waits until it is mined. However often it is called, it pays at most once. */
  send(): Promise<HistoryEntry>;
}

/** One prepared spend of one note, across every proof and every `send` that it takes. */
export class Attempt {
  #isShown = false;

  constructor(
    private readonly session: Session,
    private readonly note: FoundNote,
    private readonly asked: { kind: Shown["action"]; amount: bigint; recipient: string },
  ) {}

  /** Must succeed before a proof leaves the wallet. */
  async recordShown(details: Pick<Shown, "deadline" | "anonymitySet">): Promise<void> {
    const { kind: action, recipient } = this.asked;
    await this.session.record.add({
      shown: [{ nullifier: toHex32(this.note.nullifier), action, recipient, ...details }],
    });
    this.#isShown = true;
  }

  /** Its entry, if the last sync found it mined. Any other spend of the note is an error, even a like one. */
  outcome(): HistoryEntry | undefined {
    const { kind, amount, recipient } = this.asked;
    for (const lineage of this.session.holdings.lineages) {
      const note = lineage.notes.find(({ nullifier }) => nullifier === this.note.nullifier);
      const entry = note && spendEntryOf(lineage, note);
      if (!entry) continue;
      if (this.#isShown && entry.kind === kind && entry.amount === amount && entry.account === recipient) return entry;
      throw new ListDaoError("NOTE_SPENT", `The note has been spent in ${entry.transactionHash}: check the history`);
    }
    return undefined;
  }
}

export function requireNoNewWarning(accepted: Warning[], now: Warning[]): void {
  const added = now.find(({ code }) => !accepted.some((warning) => warning.code === code));
  if (added) throw outdated(`There is a new warning (${added.message})`);
}

export const outdated = (what: string) =>
  new ListDaoError("PLAN_OUTDATED", `${what}: prepare it again, and decide anew`);
