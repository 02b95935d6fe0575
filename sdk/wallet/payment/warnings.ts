import { formatAmount } from "../../chain/asset";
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
      `Only ${count(depositors, "other depositor")} made ${parts.length} listed deposits that are large enough for this payment: wait for more, or pay less`,
    NOTE_NEARLY_EMPTIED:
      emptied.length > 0 &&
      `This leaves little or nothing of ${depositsOf(emptied)}, so an observer can look for deposits of about the amounts shown: pay less to hide better`,
    EXIT_EXPOSES_PAYMENT:
      isLinked &&
      change > 0n &&
      `Exiting any of the ${formatAmount(change, asset)} of change would expose this whole payment as yours: withdraw or pay it instead`,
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
  const largestFirst = (a: bigint, b: bigint) => Number(b - a);
  const amounts = parts.map(({ amount }) => amount).sort(largestFirst);
  const ownIds = new Set(holdings.lineages.map(({ deposit }) => deposit.id));
  const ownAccounts = new Set(holdings.own.map(({ deposit }) => ledger.depositorAt(deposit.id)));
  const valuesBy = new Map<bigint, bigint[]>();
  const matching = new Set<bigint>();
  // The smallest part's set holds those of all the others.
  for (const [id, value] of parts.find(({ amount }) => amount === amounts.at(-1))?.set ?? []) {
    const account = ledger.depositorAt(id);
    if (ownIds.has(id) || ownAccounts.has(account)) continue;
    const values = [...(valuesBy.get(account) ?? []), value].sort(largestFirst).slice(0, amounts.length);
    valuesBy.set(account, values);
    if (amounts.every((amount, index) => (values[index] ?? 0n) >= amount)) matching.add(account);
    if (matching.size === CROWD) break;
  }
  return matching.size;
}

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
