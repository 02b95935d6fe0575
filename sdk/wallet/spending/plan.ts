import { ZeroAddress } from "ethers";
import { formatAmount } from "../../chain/asset";
import { ListDaoError } from "../../common/errors";
import { isoTimeWithMs } from "../../common/time";
import { say } from "../../common/wording";
import { bitOf, wordIndexOf } from "../../protocol/bitmap";
import { InclusionList } from "../../protocol/inclusion-list";
import { NOTE_TREE_DEPTH } from "../../protocol/note-tree";
import type { PoolView } from "../../sync/pool-sync";
import { type AnonymitySet, anonymitySetOf } from "../notes/anonymity";
import { amongOf, commonSet } from "../notes/earlier-sets";
import { type Holdings, isUnspent } from "../notes/holdings";
import type { Shown } from "../notes/record";
import type { Lineage } from "../notes/recovery";
import { invalid, type SpendRequest } from "./request";

/** What one note gives. */
export interface Part {
  lineage: Lineage;
  amount: bigint;
}

export interface PlannedPart extends Part {
  /** What this attempt has in common with all earlier ones at the same note. */
  set: AnonymitySet;
  /** How large the set would be, had there been no earlier attempt. */
  sizeAlone: number;
  among: Shown["among"];
}

/** How some parts would be withdrawn, as of one sync. */
export interface SpendPlan {
  parts: PlannedPart[];
  smallestSet: AnonymitySet;
  list: InclusionList;
  needsCheckpoint: boolean;
  hasChange: boolean;
}

/** Checks a request against the pool's rules, and gives the list to hide in. `amounts` are those of its notes, if known. */
export function listToSpendUnder({ view }: Holdings, request: SpendRequest, amounts: bigint[] = []): InclusionList {
  const { info } = view;
  if (info.isPaused) throw new ListDaoError("POOL_PAUSED", "The pool is paused: wait, or exit in public");
  if (info.denomination !== 0n && amounts.some((amount) => amount !== info.denomination)) {
    const exact = `A withdrawal from this pool is exactly ${formatAmount(info.denomination, info.asset)}`;
    throw invalid(`${exact}: send several notes ${say("asPayment")}`);
  }
  if (request.refund && info.asset.address === ZeroAddress) throw invalid("Only token pools pay a refund");
  if (request.recipient === info.asset.address)
    throw invalid("The recipient is the token's contract, where the money would be lost");
  return listFor(view, request.customList);
}

/** `wanted` may be of an earlier sync. It throws if any of those deposits can no longer give its amount. */
export function planSpend(holdings: Holdings, request: SpendRequest, wanted: readonly Part[]): SpendPlan {
  const { info, ledger } = holdings.view;
  const list = listToSpendUnder(
    holdings,
    request,
    wanted.map(({ amount }) => amount),
  );
  const chosen = wanted.map(({ lineage, amount }) => ({
    lineage: chooseNote(holdings, request, { amount, depositId: lineage.deposit.id }, list),
    amount,
  }));
  const needsCheckpoint = chosen.some(({ lineage }) => !holdings.isCheckpointed(lineage.last));
  // Change is made even of nothing, since a withdrawal without it shows that the note was emptied.
  const hasChange = info.denomination === 0n && ledger.extent.notes + chosen.length <= 2 ** NOTE_TREE_DEPTH;
  if (!hasChange && chosen.some(({ lineage, amount }) => amount < lineage.last.value))
    throw invalid("The pool has no room for change: spend whole notes");
  const noteCount = needsCheckpoint ? ledger.extent.notes : ledger.checkpoint.noteCount;
  const parts = chosen.map((part) => {
    const alone = anonymitySetOf(ledger, list, part.amount, noteCount);
    const among = amongOf(ledger, list, part.amount, noteCount);
    return { ...part, set: commonSet(holdings, part.lineage, alone), sizeAlone: alone.size, among };
  });
  const smallestSet = parts.map(({ set }) => set).reduce((least, set) => (set.size < least.size ? set : least));
  return { parts, smallestSet, list, needsCheckpoint, hasChange };
}

function listFor({ info, ledger, list }: PoolView, customList?: readonly number[]): InclusionList {
  if (info.listProblem) throw info.listProblem;
  if (!customList) return list;
  if (info.isEnforced) throw invalid("This pool is enforced, so it accepts only the registry's list");
  const words = Array.from({ length: wordIndexOf(ledger.depositCount - 1) + 1 }, () => 0n);
  for (const id of customList) {
    if (!Number.isInteger(id) || id < 0 || id >= ledger.depositCount) throw invalid(`The pool has no deposit ${id}`);
    words[wordIndexOf(id)] = (words[wordIndexOf(id)] ?? 0n) | bitOf(id);
  }
  return new InclusionList(words);
}

export function chooseNote(
  holdings: Holdings,
  request: SpendRequest,
  { amount, depositId }: { amount: bigint; depositId?: number },
  list: InclusionList,
): Lineage {
  const { recipient } = request;
  const unspent = depositId === undefined ? holdings.own.filter(isUnspent) : [holdings.spendable(depositId)];
  const large = unspent.filter(({ last }) => last.value >= amount);
  if (large[0] === undefined) throw tooLittle(holdings, unspent, amount);
  const listed = large.filter(({ deposit }) => list.includes(deposit.id));
  // One that may yet be listed is the better one to hear of.
  if (listed.length === 0) throw notListed(holdings, large.find((each) => !holdings.noteOf(each).refusal) ?? large[0]);

  // A second try takes the note of the first, so that only one of them can be paid.
  const rankOf = ({ last }: Lineage) => {
    const latest = holdings.timesShown(last).at(-1);
    if (!latest) return 1;
    return latest.action === "withdrawal" && latest.recipient === recipient && !request.again ? 0 : 2;
  };
  listed.sort((a, b) => rankOf(a) - rankOf(b) || Number(a.last.value - b.last.value));
  const chosen = listed.find(({ last }) => holdings.isCheckpointed(last)) ?? (request.allowCheckpoint && listed[0]);
  if (chosen) return chosen;
  throw notCheckpointed();
}

export function notCheckpointed(): ListDaoError {
  const message = `No checkpoint covers this note yet: wait for the keeper's, within the hour, or ${say("allowCheckpoint")}`;
  return new ListDaoError("NOTE_NOT_CHECKPOINTED", message);
}

function tooLittle(holdings: Holdings, unspent: Lineage[], amount: bigint): ListDaoError {
  const { asset } = holdings.view.info;
  const copy = holdings.unconfirmed.find((lineage) => isUnspent(lineage) && lineage.last.value >= amount);
  if (copy && unspent.length === 0) return unconfirmedOnly(copy);
  const [most] = unspent.map(({ last }) => last.value).sort((a, b) => Number(b - a));
  if (most === undefined) return nothingHeld();
  const message = `A withdrawal spends one note, and the largest holds ${formatAmount(most, asset)}: withdraw no more than that, or spend several ${say("asPayment")}`;
  return new ListDaoError("INSUFFICIENT_FUNDS", message);
}

export const nothingHeld = () =>
  new ListDaoError("INSUFFICIENT_FUNDS", "This wallet holds nothing in the pool: deposit first");

export function unconfirmedOnly({ deposit }: Lineage): ListDaoError {
  const maker = `This wallet has no note of its own, and deposit ${deposit.id} was made by ${deposit.depositor}`;
  return new ListDaoError("NOTE_UNCONFIRMED", `${maker}: confirm the deposit first, and only if you made it`);
}

const REFUSALS = {
  flagged:
    "is flagged, which keeps it off the inclusion list: appeal to the keepers that flagged it, or exit in public",
  barred:
    "is barred from the inclusion list by a guardian, and only the pool's admin can lift that: appeal, or exit in public",
};

export function notListed(holdings: Holdings, lineage: Lineage): ListDaoError {
  const { depositId, state, refusal, eligibleAt } = holdings.noteOf(lineage);
  if (refusal) return new ListDaoError("NOT_INCLUDED", `Deposit ${depositId} ${REFUSALS[refusal]}`);
  const wait = state === "waiting" ? `wait until after ${isoTimeWithMs(eligibleAt)}` : "wait for the keepers' votes";
  const advice = holdings.view.votes ? wait : "the votes cannot be read, so it may be flagged. Try another node";
  return new ListDaoError(
    "NOT_INCLUDED",
    `Deposit ${depositId} is not on the inclusion list: ${advice}, or exit in public`,
  );
}
