import { ListDaoError } from "../../common/errors";
import { toHex32 } from "../../protocol/field";
import { type HistoryEntry, type Holdings, type Spends, spendEntryOf } from "../notes/holdings";
import type { Lineage } from "../notes/recovery";
import type { Open } from "../sending/sender";
import {
  amend,
  forget,
  hashOf,
  isBeingCancelled,
  isExpiredAt,
  kindOf,
  PendingError,
  type Purpose,
  partsOf,
  type Sent,
} from "../sending/transaction";
import { stillPending } from "../sending/watch";
import type { Session } from "./session";

/** Something that the wallet has sent, or may have, and has not seen end. */
export interface PendingTransaction {
  /** The wallet's own name for it, which stays the same when it is sped up. */
  id: string;
  kind: "deposit" | "approval" | "checkpoint" | "withdrawal" | "exit";
  /** The withdrawal was asked for as a payment, and is to be called one. */
  isPayment?: true;
  /** Of a spend: what leaves the pool, the fee included. */
  amount?: bigint;
  recipient?: string;
  /** The account that sends it. A relayed withdrawal has none. */
  account?: string;
  /** None until a signer has answered, or from a relayer. A Safe gives an id of its own. */
  transactionHash?: string;
  isBeingCancelled: boolean;
  /** In seconds of chain time, like `deadline`. */
  sentAt: number;
  deadline?: number;
}

/** Which of a transaction and its cancellation was mined. */
export interface Replacement {
  end: "mined" | "cancelled";
  transactionHash?: string;
}

export interface SendOptions<Result> {
  /** Gets the result before the record forgets the transaction. What it shows or stores is not lost to a crash. */
  onMined?: (result: Result) => unknown;
}

/** The longest that a relayer is granted. */
const KEEP_FAILED_SECONDS = 86_400;

/** The deposit that a transaction has made, under whichever hash. */
export function minedDeposit({ lineages }: Holdings, sent: Sent): Lineage | undefined {
  const like = lineages.filter(
    ({ counter, deposit }) =>
      counter === sent.deposit?.counter &&
      `${deposit.value}` === sent.amount &&
      !sent.deposit.earlier.includes(deposit.transactionHash),
  );
  const hashes = sent.versions.map(({ hash }) => hash);
  return (
    like.find(({ deposit }) => deposit.depositor === sent.call?.from && hashes.includes(deposit.transactionHash)) ??
    like.find(({ deposit }) => deposit.depositor === sent.call?.from || hashes.includes(deposit.transactionHash))
  );
}

/** Any spend of the note that a transaction is to spend. */
export function spendOfNote({ lineages }: Holdings, nullifier: string): HistoryEntry | undefined {
  for (const lineage of lineages) {
    const note = lineage.notes.find((each) => toHex32(each.nullifier) === nullifier);
    if (note) return spendEntryOf(lineage, note);
  }
  return undefined;
}

/** The withdrawals or the exit that a transaction was to make. Anyone who has seen its proofs may have sent it. */
export function minedSpends(holdings: Holdings, purpose: Purpose): Spends | undefined {
  const parts = partsOf(purpose);
  const [first, ...rest] = parts.flatMap(({ nullifier, amount }) => {
    const entry = spendOfNote(holdings, nullifier);
    const isIt =
      entry?.kind === purpose.kind && `${entry.amount}` === amount && entry.account === purpose.spend?.recipient;
    return isIt ? [entry] : [];
  });
  const together = rest.filter(({ transactionHash }) => transactionHash === first?.transactionHash);
  return first && together.length === parts.length - 1 ? [first, ...together] : undefined;
}

/** The hash under which the pool's events show a deposit or a spend. */
export const minedHash = (holdings: Holdings, sent: Sent): string | undefined =>
  (minedDeposit(holdings, sent)?.deposit ?? minedSpends(holdings, sent)?.[0])?.transactionHash;

/** Whether the pool's events show it. They cannot show an approval. */
export const isMined = (holdings: Holdings, sent: Sent): boolean =>
  sent.noteCount === undefined
    ? minedHash(holdings, sent) !== undefined
    : holdings.view.ledger.checkpoint.noteCount >= sent.noteCount;

function isPending(holdings: Holdings, sent: Sent): boolean {
  if (sent.failure || isMined(holdings, sent)) return false;
  // One that can only revert still holds up its account.
  if (sent.nonce !== undefined) return true;
  return (
    !isExpiredAt(sent, holdings.view.info.timestamp) &&
    !partsOf(sent).some(({ nullifier }) => spendOfNote(holdings, nullifier))
  );
}

/** By the record and the last sync alone. */
export const pendingIn = ({ holdings, journal }: Session): Sent[] =>
  journal.transactions.filter((sent) => isPending(holdings, sent));

export const describePending = (sent: Sent): PendingTransaction => ({
  id: sent.id,
  kind: sent.kind as PendingTransaction["kind"],
  ...(sent.payment && { isPayment: true }),
  amount: sent.amount === undefined ? undefined : BigInt(sent.amount),
  recipient: sent.spend?.recipient,
  account: sent.call?.from,
  transactionHash: hashOf(sent),
  isBeingCancelled: isBeingCancelled(sent),
  sentAt: sent.sentAt,
  deadline: sent.spend?.deadline,
});

export async function checkPending(session: Session): Promise<PendingTransaction[]> {
  await session.sync();
  await session.sender.review(session.signerNode);
  return pendingIn(session).map(describePending);
}

/** Refuses to send what the node is known to hold already. */
export function requireNoneHeld(open: Open[]): void {
  const held = open.find(({ status }) => status.state === "held" || status.state === "ahead");
  if (held) throw new PendingError(held.sent, `${stillPending(held.sent)}: wait, speed it up, or cancel it`);
}

/** Gives a result. Until then, a repeat of the same request finds it in the record, and pays nothing again. */
export async function handOut<Result>(
  session: Session,
  result: Result,
  isGiven: (sent: Sent) => boolean,
  options?: SendOptions<Result>,
): Promise<Result> {
  await options?.onMined?.(result);
  const { holdings, journal } = session;
  const isDead = (sent: Sent) =>
    sent.sentAt + KEEP_FAILED_SECONDS < holdings.view.info.timestamp &&
    !isPending(holdings, sent) &&
    !((sent.deposit || sent.spend) && isMined(holdings, sent));
  await forget(journal, (sent) => isGiven(sent) || isDead(sent));
  return result;
}

/** `name` is a pending transaction's id, or any of its hashes. */
function find({ journal }: Session, name: string): Sent {
  const wanted = `${name}`.trim().toLowerCase();
  const sent = journal.transactions.find(
    ({ id, versions }) => id === wanted || versions.some(({ hash }) => hash.toLowerCase() === wanted),
  );
  if (sent) return sent;
  throw new ListDaoError("INVALID_INPUT", "No pending transaction has that id or hash: look at the wallet's history");
}

export async function replacePending(session: Session, name: string, how: "speed up" | "cancel"): Promise<Replacement> {
  session.requireSpendKey();
  const account = await session.account();
  await session.sync();
  const sent = find(session, name);
  if (!sent.call) {
    const message = `Only the relayer can ${how} this ${kindOf(sent)}: wait until its deadline, or send it another way`;
    throw new ListDaoError("INVALID_INPUT", message);
  }
  if (sent.call.from !== account.address) {
    throw new ListDaoError("INVALID_INPUT", `Only ${sent.call.from}, which sent this ${kindOf(sent)}, can ${how} it`);
  }

  const isIt = ({ id }: Sent) => id === sent.id;
  const [open] = await session.sender.review(account.node, isIt);
  const end = open && (await session.sender.replace(account, open, how));
  if (end?.state === "failed") throw end.error;
  if (end?.state === "cancelled") return { end: "cancelled", transactionHash: end.hash };
  const latest = session.journal.transactions.find(isIt) ?? sent;
  const transactionHash = minedHash(session.holdings, latest) ?? end?.hash;
  if (!end && !transactionHash && latest.failure) throw new ListDaoError("TRANSACTION_FAILED", latest.failure);
  return handOut(session, { end: "mined" as const, transactionHash }, isIt);
}

export async function dismissPending(session: Session, name: string): Promise<void> {
  const sent = find(session, name);
  await amend(session.journal, sent.id, () => ({
    failure: `The ${kindOf(sent)} was dismissed. If it was sent, it may still be mined`,
  }));
}
