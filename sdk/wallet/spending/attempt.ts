import { ListDaoError } from "../../common/errors";
import { toHex32 } from "../../protocol/field";
import type { HistoryEntry } from "../notes/holdings";
import type { Shown } from "../notes/record";
import type { FoundNote } from "../notes/recovery";
import type { PayingAccount } from "../sending/payer";
import { isExpiredAt, type Purpose, type Sent } from "../sending/transaction";
import { handOut, minedSpend, requireNoneHeld, type SendOptions, spendOfNote } from "../session/pending";
import type { Session } from "../session/session";
import type { Warning } from "./warnings";

/** A spend of which nothing has been sent or revealed. Show its warnings, and call `send` if they are accepted. */
export interface PreparedSpend {
  depositId: number;
  /** What leaves the pool, the fee included. */
  amount: bigint;
  recipient: string;
  warnings: Warning[];
  /** Proves, sends, and waits until it is mined. However often it is called, it pays at most once. */
  send(options?: SendOptions<HistoryEntry>): Promise<HistoryEntry>;
}

/** One prepared spend of one note, across every proof and every `send` that it takes. */
export class Attempt {
  #isShown: boolean;
  readonly #nullifier: string;

  constructor(
    private readonly session: Session,
    note: FoundNote,
    private readonly asked: { kind: Shown["action"]; amount: bigint; recipient: string },
  ) {
    this.#nullifier = toHex32(note.nullifier);
    // It may repeat one that was cut short, and whichever of the two is mined is its result.
    this.#isShown = session.journal.transactions.some(this.#isLike);
  }

  readonly #isLike = ({ kind, amount, spend }: Sent): boolean =>
    spend?.nullifier === this.#nullifier &&
    kind === this.asked.kind &&
    amount === `${this.asked.amount}` &&
    spend.recipient === this.asked.recipient;

  purpose(deadline?: number): Purpose {
    const { kind, amount, recipient } = this.asked;
    return { kind, amount: `${amount}`, spend: { nullifier: this.#nullifier, recipient, deadline } };
  }

  /** A second transaction for the same spend could only revert, at the account's cost. */
  async requireNotPending({ address, node }: PayingAccount): Promise<void> {
    const { sender, head } = this.session;
    const isLive = (sent: Sent) =>
      this.#isLike(sent) && sent.call?.from === address && !isExpiredAt(sent, head.timestamp);
    requireNoneHeld(await sender.review(node, isLive));
  }

  /** Must succeed before a proof leaves the wallet. */
  async recordShown(details: Pick<Shown, "deadline" | "anonymitySet">): Promise<void> {
    const { kind: action, recipient } = this.asked;
    await this.session.record.add({
      shown: [{ nullifier: this.#nullifier, action, recipient, ...details }],
    });
    this.#isShown = true;
  }

  /** Its entry, if the last sync found it mined. Any other spend of the note is an error, even a like one. */
  outcome(): HistoryEntry | undefined {
    const { kind, amount, recipient } = this.asked;
    const entry = spendOfNote(this.session.holdings, this.#nullifier);
    if (!entry) return undefined;
    if (this.#isShown && entry.kind === kind && entry.amount === amount && entry.account === recipient) return entry;
    throw new ListDaoError("NOTE_SPENT", `The note has been spent in ${entry.transactionHash}: check the history`);
  }
}

export const handOutSpend = (session: Session, entry: HistoryEntry, options?: SendOptions<HistoryEntry>) =>
  handOut(session, entry, ({ spend }) => spend !== undefined && spend.nullifier === entry.nullifier, options);

/** A spend that was mined while nobody waited for it. Whoever asks for the same again is given that one. */
export function unreportedSpend(session: Session, isSame: (entry: HistoryEntry) => boolean) {
  const entries = session.journal.transactions.map((sent) => minedSpend(session.holdings, sent));
  const entry = entries.find((each) => each && isSame(each));
  if (!entry) return undefined;
  const { kind, depositId, amount, account: recipient, transactionHash } = entry;
  const message = `An earlier try at this ${kind} was mined in ${transactionHash}, so going on pays nothing more`;
  const prepared: PreparedSpend = {
    ...{ depositId, amount, recipient },
    warnings: [{ code: "ALREADY_MINED", message }],
    send: (options) => session.actions.run(() => handOutSpend(session, entry, options)),
  };
  return { entry, prepared };
}

export function requireNoNewWarning(accepted: Warning[], now: Warning[]): void {
  const added = now.find(({ code }) => !accepted.some((warning) => warning.code === code));
  if (added) throw outdated(`There is a new warning (${added.message})`);
}

export const outdated = (what: string) =>
  new ListDaoError("PLAN_OUTDATED", `${what}: prepare it again, and decide anew`);
