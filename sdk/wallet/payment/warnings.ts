import { formatAmount } from "../../chain/asset";
import { countBits } from "../../protocol/bitmap";
import type { Holdings } from "../notes/holdings";
import type { PlannedPart } from "../spending/plan";
import { CROWD, count, type Warning, warningsOf } from "../spending/warnings";
import { nullifierIn } from "./retry";
import { isNearlyEmptied, sumOf } from "./split";

/** What a payment shows beyond what the withdrawal of each of its notes would. */
export function paymentWarnings(holdings: Holdings, parts: readonly PlannedPart[]): Warning[] {
  const { denomination, asset } = holdings.view.info;
  const isLinked = parts.length > 1;
  const depositors = isLinked ? depositorsLike(holdings, parts) : CROWD;
  const emptied = parts.filter(
    ({ lineage, amount }) => denomination === 0n && isNearlyEmptied(lineage.last.value, amount),
  );
  const change = sumOf(parts.map(({ lineage, amount }) => lineage.last.value - amount));
  return warningsOf({
    NOTES_LINKED:
      isLinked &&
      `This payment spends ${parts.length} notes together: everyone sees what each gives, and that they have one owner`,
    FEW_DEPOSITORS_MATCH:
      depositors < CROWD &&
      `${depositors === 0 ? "No other depositor" : `Only ${count(depositors, "other depositor")}`} made ${parts.length} listed deposits that are large enough for this payment: wait for more, or pay less`,
    NOTE_NEARLY_EMPTIED:
      emptied.length > 0 &&
      `This leaves little or nothing of ${depositsOf(emptied)}, so an observer can look for deposits of about the amounts shown: pay less to hide better`,
    EXIT_EXPOSES_PAYMENT:
      isLinked &&
      change > 0n &&
      `Exiting any of the ${formatAmount(change, asset)} of change would expose this whole payment as yours: spend it in private instead`,
    SPLIT_CHANGED: splitWarning(holdings, parts),
  });
}

const depositsOf = (parts: readonly PlannedPart[]) =>
  `deposit${parts.length === 1 ? "" : "s"} ${parts
    .map(({ lineage }) => lineage.deposit.id)
    .sort((a, b) => a - b)
    .join(", ")}`;

/** How many other accounts, up to a crowd, have a deposit of their own for each of the parts. */
function depositorsLike(holdings: Holdings, parts: readonly PlannedPart[]): number {
  const { ledger } = holdings.view;
  const ownIds = new Set(holdings.lineages.map(({ deposit }) => deposit.id));
  const ownAccounts = new Set(holdings.own.map(({ deposit }) => ledger.depositorAt(deposit.id)));
  // For each deposit of an account, a mask of the parts that it could have funded.
  const fitsBy = new Map<bigint, number[]>();
  const matching = new Set<bigint>();
  for (const id of new Set(parts.flatMap(({ set }) => [...set.keys()]))) {
    const account = ledger.depositorAt(id);
    if (ownIds.has(id) || ownAccounts.has(account)) continue;
    const fits = fitsBy.get(account) ?? [];
    fitsBy.set(account, fits);
    const mask = parts.reduce((bits, { set }, index) => (set.has(id) ? bits | (1 << index) : bits), 0);
    if (fits.filter((each) => each === mask).length === parts.length) continue;
    fits.push(mask);
    if (fits.length >= parts.length && coversAll(fits, parts.length)) matching.add(account);
    if (matching.size === CROWD) break;
  }
  return matching.size;
}

/** Hall's theorem: each part can have a deposit of its own if any n of the parts are fitted by at least n deposits. */
const coversAll = (fits: readonly number[], parts: number): boolean =>
  Array.from({ length: 2 ** parts }).every(
    (_, chosen) => fits.filter((mask) => (mask & chosen) !== 0).length >= countBits(chosen),
  );

/** A part shows that its note holds at least as much. So a smaller part says nothing new, and a larger one does. */
function splitWarning({ record }: Holdings, parts: readonly PlannedPart[]): string | undefined {
  const hasGrown = ({ lineage, amount }: PlannedPart) => {
    const tries = record.payments.filter((each) =>
      each.parts.some(({ nullifier }) => nullifier === nullifierIn(lineage)),
    );
    const shown = tries.flatMap((each) => each.parts).filter(({ nullifier }) => nullifier === nullifierIn(lineage));
    const isEverLinked = parts.length > 1 || tries.some((each) => each.parts.length > 1);
    return isEverLinked && shown.length > 0 && shown.every((part) => BigInt(part.amount) < amount);
  };
  const grown = parts.filter(hasGrown);
  if (grown.length === 0) return undefined;
  return `This takes more from ${depositsOf(grown)} than an earlier try showed: whoever saw that learns more of what the notes hold`;
}
