import { ZeroAddress } from "ethers";
import { formatAmount } from "../../chain/asset";
import { ListDaoError } from "../../common/errors";
import { isoTimeWithMs } from "../../common/time";
import { bitOf, wordIndexOf } from "../../protocol/bitmap";
import { InclusionList } from "../../protocol/inclusion-list";
import { NOTE_TREE_DEPTH } from "../../protocol/note-tree";
import type { PoolView } from "../../sync/pool-sync";
import { type AnonymitySet, anonymitySetOf } from "../notes/anonymity";
import { type Holdings, isUnspent } from "../notes/holdings";
import type { Lineage } from "../notes/recovery";
import { parseAddress, requireAmount } from "../session/input";

export interface WithdrawalRequest {
  /** What leaves the pool, a relayer's fee included. One note must hold it. */
  amount: bigint;
  recipient: string;
  /** A relayer's URL, or several, of which the cheapest that answers is taken. Without one, the signer sends it. */
  relayer?: string | readonly string[];
  /** The most that a relayer may get, a refund's price included. A higher fee throws `FEE_TOO_HIGH`. */
  maxFee?: bigint;
  /** Wei that the relayer gives the recipient for gas, and adds to its fee. Token pools only. */
  refund?: bigint;
  /** The deposit to take it from. By default, the one with the smallest note that is ready and large enough. */
  depositId?: number;
  /** Lets the signer make a checkpoint if the note is newer than the last, which costs privacy. */
  allowCheckpoint?: boolean;
  /** Open pools only: the deposits to hide among, in place of the registry's list. */
  customList?: readonly number[];
  /** Pay again on purpose, though the same withdrawal is pending, or was mined while nobody waited for it. */
  again?: boolean;
}

/** How a request would be met, as of one sync. */
export interface WithdrawalPlan {
  lineage: Lineage;
  list: InclusionList;
  set: AnonymitySet;
  needsCheckpoint: boolean;
  hasChange: boolean;
}

/** A checked copy, which its caller can no longer change. */
export function parseRequest(request: WithdrawalRequest, pool: string): WithdrawalRequest {
  requireAmount("amount", request.amount);
  requireAmount("refund", request.refund ?? 0n, 0n);
  const recipient = parseAddress("recipient", request.recipient);
  if (recipient === ZeroAddress || recipient === pool)
    throw invalid("The recipient cannot be the pool or the zero address");
  if (request.refund && request.relayer === undefined)
    throw invalid("Only a relayer pays a refund: name one, or ask for none");
  return { ...request, recipient, customList: request.customList && [...request.customList] };
}

export function planWithdrawal(holdings: Holdings, request: WithdrawalRequest): WithdrawalPlan {
  const { info, ledger } = holdings.view;
  const { amount } = request;
  if (info.isPaused) throw new ListDaoError("POOL_PAUSED", "The pool is paused: wait, or exit in public");
  if (info.denomination !== 0n && amount !== info.denomination) {
    throw invalid(`A withdrawal from this pool is exactly ${formatAmount(info.denomination, info.asset)}`);
  }
  if (request.refund && info.asset.address === ZeroAddress) throw invalid("Only token pools pay a refund");
  if (request.recipient === info.asset.address)
    throw invalid("The recipient is the token's contract, where it would be lost");

  const list = listFor(holdings.view, request.customList);
  const lineage = chooseNote(holdings, request, list);
  const needsCheckpoint = !holdings.isCheckpointed(lineage.last);
  // Change is made even of nothing, since a withdrawal without it shows that the note was emptied.
  const hasChange = info.denomination === 0n && ledger.extent.notes < 2 ** NOTE_TREE_DEPTH;
  if (!hasChange && amount < lineage.last.value)
    throw invalid("The pool has no room for change: withdraw the whole note");
  const noteCount = needsCheckpoint ? ledger.extent.notes : ledger.checkpoint.noteCount;
  return { lineage, list, set: anonymitySetOf(ledger, list, amount, noteCount), needsCheckpoint, hasChange };
}

function listFor({ info, ledger, list }: PoolView, customList?: readonly number[]): InclusionList {
  if (info.listProblem) throw info.listProblem;
  if (!customList) return list;
  if (info.isEnforced) throw invalid("This pool is enforced, and takes no list but the registry's");
  const words = Array.from({ length: wordIndexOf(ledger.depositCount - 1) + 1 }, () => 0n);
  for (const id of customList) {
    if (!Number.isInteger(id) || id < 0 || id >= ledger.depositCount) throw invalid(`The pool has no deposit ${id}`);
    words[wordIndexOf(id)] = (words[wordIndexOf(id)] ?? 0n) | bitOf(id);
  }
  return new InclusionList(words);
}

function chooseNote(holdings: Holdings, request: WithdrawalRequest, list: InclusionList): Lineage {
  const { amount, recipient, depositId } = request;
  const unspent = depositId === undefined ? holdings.own.filter(isUnspent) : [holdings.spendable(depositId)];
  const large = unspent.filter(({ last }) => last.value >= amount);
  if (large[0] === undefined) throw tooLittle(holdings, unspent, amount);
  const listed = large.filter(({ deposit }) => list.includes(deposit.id));
  if (listed.length === 0) throw notListed(holdings, large[0]);

  // A second try takes the note of the first, so that only one of them can be paid.
  const rankOf = ({ last }: Lineage) => {
    const latest = holdings.timesShown(last).at(-1);
    if (!latest) return 1;
    return latest.action === "withdrawal" && latest.recipient === recipient && !request.again ? 0 : 2;
  };
  listed.sort((a, b) => rankOf(a) - rankOf(b) || Number(a.last.value - b.last.value));
  const chosen = listed.find(({ last }) => holdings.isCheckpointed(last)) ?? (request.allowCheckpoint && listed[0]);
  if (chosen) return chosen;
  const message =
    "No checkpoint covers this note yet: wait for the keeper's, within the hour, or make one with allowCheckpoint (--allow-checkpoint)";
  throw new ListDaoError("NOTE_NOT_CHECKPOINTED", message);
}

function tooLittle(holdings: Holdings, unspent: Lineage[], amount: bigint): ListDaoError {
  const { asset } = holdings.view.info;
  const copy = holdings.unconfirmed.find((lineage) => isUnspent(lineage) && lineage.last.value >= amount);
  if (copy && unspent.length === 0) {
    const maker = `Only deposit ${copy.deposit.id} holds that much, and it was made by ${copy.deposit.depositor}`;
    return new ListDaoError("NOTE_UNCONFIRMED", `${maker}: confirm the deposit first, and only if you made it`);
  }
  const [most = 0n] = unspent.map(({ last }) => last.value).sort((a, b) => Number(b - a));
  const message = `A withdrawal spends one note, and the largest holds ${formatAmount(most, asset)}: withdraw no more than that`;
  return new ListDaoError(
    "INSUFFICIENT_FUNDS",
    most === 0n ? "This wallet holds nothing in the pool: deposit first" : message,
  );
}

function notListed(holdings: Holdings, lineage: Lineage): ListDaoError {
  const { depositId, state, eligibleAt } = holdings.noteOf(lineage);
  const wait = state === "waiting" ? `wait until after ${isoTimeWithMs(eligibleAt)}` : "wait until it is";
  return new ListDaoError(
    "NOT_INCLUDED",
    `Deposit ${depositId} is not on the inclusion list: ${wait}, or exit in public`,
  );
}

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);
