import { type Asset, formatAmount } from "../../sdk/chain/asset";
import { stringifyWithBigints } from "../../sdk/common/json";
import { isoTime } from "../../sdk/common/time";
import type { PendingTransaction, WalletNote } from "../../sdk/node";
import { table } from "../common/table";

export interface Reporting {
  json?: true;
}

/** A command's result, and all that it writes to standard output. JSON has amounts in the smallest unit, as strings. */
export function report({ json }: Reporting, data: object, lines: string[]): void {
  console.log(json ? stringifyWithBigints(data) : lines.join("\n"));
}

export const PENDING_ADVICE = "`listdao wallet speed-up` raises its fees, and `listdao wallet cancel` tries to stop it";

export const pendingLines = (transactions: PendingTransaction[], asset: Asset): string[] =>
  table(
    transactions.map(({ id, kind, amount, recipient, sentAt, transactionHash, isBeingCancelled, deadline = 0 }) => [
      `  ${id}`,
      [kind, amount !== undefined && `of ${formatAmount(amount, asset)}`, recipient && `to ${recipient}`]
        .filter(Boolean)
        .join(" "),
      `since ${isoTime(sentAt)}`,
      transactionHash
        ? `${isBeingCancelled ? "being cancelled by " : ""}${transactionHash}`
        : `with a relayer until ${isoTime(deadline)}`,
    ]),
  );

/** By the record alone, so that the node is asked nothing about this wallet. */
export const unminedLines = (transactions: PendingTransaction[], asset: Asset): string[] =>
  transactions.length === 0
    ? []
    : ["Sent, and not seen to be mined. `listdao wallet pending` asks the node:", ...pendingLines(transactions, asset)];

export const noteLines = (notes: WalletNote[], asset: Asset): string[] =>
  table(notes.map((note) => [`  deposit ${note.depositId}`, formatAmount(note.value, asset), stateOf(note)]));

export function stateOf({ state, eligibleAt, isShown }: WalletNote): string {
  const states = {
    waiting: `waiting: keepers can list it from ${isoTime(eligibleAt)}`,
    unlisted: "not on the inclusion list: it may yet join, and can always exit",
    uncheckpointed: "included, and ready after the next checkpoint",
    ready: "ready to withdraw",
  };
  return states[state] + (isShown ? " (a spend of it was sent, and is not mined)" : "");
}
