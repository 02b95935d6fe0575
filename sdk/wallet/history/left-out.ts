import type { HistoryEntry, Holdings } from "../notes/holdings";
import { count, type Warning, warningsOf } from "../spending/warnings";
import { type DateRange, parseRange } from "./range";

/** An entry that a history lacks, since its deposit is unconfirmed. */
export type LeftOut = HistoryEntry & { depositor: string };

export const leftOutOf = (holdings: Holdings, range?: DateRange): LeftOut[] =>
  holdings
    .history(holdings.unconfirmed)
    .filter(parseRange(range))
    .map((entry) => ({ ...entry, depositor: holdings.lineageOf(entry.depositId).deposit.depositor }));

export function historyWarnings(leftOut: readonly LeftOut[]): Warning[] {
  const deposits = new Set(leftOut.map(({ depositId }) => depositId));
  const accounts = [...new Set(leftOut.map(({ depositor }) => depositor))].join(", ");
  return warningsOf({
    INCOMPLETE_HISTORY:
      leftOut.length > 0 &&
      `This history is incomplete: it leaves out ${count(leftOut.length, "row")} of ${count(deposits.size, "unconfirmed deposit")}, made by ${accounts}. Confirm each account that is yours`,
  });
}
