import { ListDaoError } from "../../common/errors";
import { say } from "../../common/wording";
import { toHex32 } from "../../protocol/field";
import type { HistoryEntry, Spends } from "../notes/holdings";
import type { Shown } from "../notes/record";
import type { PayingAccount } from "../sending/payer";
import { isExpiredAt, type Purpose, partsOf, type Sent, type SpentPart } from "../sending/transaction";
import { handOut, minedSpends, requireNoneHeld, type SendOptions, spendOfNote } from "../session/pending";
import type { Session } from "../session/session";
import type { Part, PlannedPart } from "./plan";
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

interface Asked {
  kind: Shown["action"];
  recipient: string;
  parts: readonly Part[];
  /** Of a payment: the amount in its request, by which a repeat is known whatever the fee has become. */
  payment?: string;
}

/** One prepared spend, across every proof and every `send` that it takes. */
export class Attempt {
  readonly #parts: SpentPart[];
  /** It may repeat tries that were cut short, and whichever of them is mined is its result. */
  readonly #tries: Purpose[];
  readonly #paymentsKnown: number;

  constructor(
    private readonly session: Session,
    private readonly asked: Asked,
  ) {
    this.#parts = asked.parts.map(({ lineage, amount }) => ({
      nullifier: toHex32(lineage.last.nullifier),
      amount: `${amount}`,
    }));
    this.#tries = session.journal.transactions.filter(this.#isLike);
    this.#paymentsKnown = session.holdings.record.payments.length;
  }

  readonly #isLike = (sent: Sent): boolean => {
    const { kind, recipient, payment } = this.asked;
    if (sent.kind !== kind || sent.spend?.recipient !== recipient) return false;
    if (this.#isSameSplit(partsOf(sent))) return true;
    return payment !== undefined && sent.payment?.asked === payment && this.#sharesNote(partsOf(sent));
  };

  #sharesNote(parts: SpentPart[]): boolean {
    return parts.some(({ nullifier }) => this.#parts.some((part) => part.nullifier === nullifier));
  }

  #isSameSplit(parts: SpentPart[]): boolean {
    return JSON.stringify(parts) === JSON.stringify(this.#parts);
  }

  purpose(deadline?: number): Purpose {
    const { kind, recipient, parts, payment } = this.asked;
    return {
      kind,
      amount: `${parts.reduce((sum, { amount }) => sum + amount, 0n)}`,
      spend: { nullifier: this.#parts[0]?.nullifier ?? "", recipient, deadline },
      ...(payment !== undefined && { payment: { asked: payment, parts: this.#parts } }),
    };
  }

  /** A second transaction for the same spend could only revert, at the account's cost. */
  async requireNotPending({ address, node }: PayingAccount): Promise<void> {
    const { sender, head } = this.session;
    const isLive = (sent: Sent) =>
      this.#isLike(sent) && sent.call?.from === address && !isExpiredAt(sent, head.timestamp);
    requireNoneHeld(await sender.review(node, isLive));
  }

  /** The same payment may have been prepared twice. A second split would reveal more, and other notes could pay twice. */
  requireSameSplit(): void {
    const { recipient, payment } = this.asked;
    const since = this.session.holdings.record.payments.slice(this.#paymentsKnown);
    if (
      since.some((each) => each.recipient === recipient && each.asked === payment && !this.#isSameSplit(each.parts))
    ) {
      throw outdated("The same payment has been tried since this one was prepared");
    }
  }

  /** Must succeed before a proof leaves the wallet. An exit has no `planned` parts, as it hides in no set. */
  async recordShown(deadline: number, planned: readonly PlannedPart[] = []): Promise<void> {
    const { kind: action, recipient, payment } = this.asked;
    await this.session.record.add({
      shown: this.#parts.map(({ nullifier }, index) => ({
        ...{ nullifier, action, recipient, deadline },
        anonymitySet: planned[index]?.set.size ?? 0,
        among: planned[index]?.among,
      })),
      payments: payment === undefined ? [] : [{ asked: payment, parts: this.#parts, recipient, deadline }],
    });
    this.#tries.push(this.purpose());
  }

  /** Its entries, if the last sync found it mined. Any other spend of one of its notes is an error, even a like one. */
  outcome(): Spends | undefined {
    const { holdings } = this.session;
    const spend = this.#parts.map(({ nullifier }) => spendOfNote(holdings, nullifier)).find(Boolean);
    if (!spend) return undefined;
    const entries = this.#tries.map((each) => minedSpends(holdings, each)).find(Boolean);
    if (entries) return entries;
    throw new ListDaoError("NOTE_SPENT", `The note has been spent in ${spend.transactionHash}: check the history`);
  }
}

/** Gives the result of some spends, and forgets every try that needed one of their notes. */
export function handOutSpend<Result>(session: Session, spends: Spends, result: Result, options?: SendOptions<Result>) {
  const isSpent = ({ nullifier }: SpentPart) => spends.some((entry) => entry.nullifier === nullifier);
  return handOut(session, result, (sent) => partsOf(sent).some(isSpent), options);
}

export const minedWarning = (what: string, transactionHash: string): Warning => ({
  code: "ALREADY_MINED",
  message: `An earlier try at this ${what} was mined in ${transactionHash}, so continuing pays nothing more`,
});

/** A spend of one note that was mined while nobody waited for it. Whoever asks for the same again is given that one. */
export function unreportedSpend(session: Session, isSame: (entry: HistoryEntry) => boolean) {
  const mined = session.journal.transactions.map((sent) => minedSpends(session.holdings, sent));
  const [entry] = mined.find((entries) => entries?.length === 1 && isSame(entries[0])) ?? [];
  if (!entry) return undefined;
  const { kind, depositId, amount, account: recipient, transactionHash } = entry;
  const prepared: PreparedSpend = {
    ...{ depositId, amount, recipient },
    warnings: [minedWarning(kind, transactionHash)],
    send: (options) => session.actions.run(() => handOutSpend(session, [entry], entry, options)),
  };
  return { entry, prepared };
}

export function requireNoNewWarning(accepted: Warning[], now: Warning[]): void {
  const added = now.find(({ code }) => !accepted.some((warning) => warning.code === code));
  if (added) throw outdated(`There is a new warning (${added.message})`);
}

export const outdated = (what: string) =>
  new ListDaoError("PLAN_OUTDATED", `${what}: ${say("prepareAgain")}, and decide anew`);
