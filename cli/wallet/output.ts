import { type Asset, formatAmount } from "../../sdk/chain/asset";
import { stringifyWithBigints } from "../../sdk/common/json";
import { isoTime } from "../../sdk/common/time";
import type { PendingTransaction, PoolInfo, WalletNote } from "../../sdk/node";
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
    transactions.map(
      ({ id, kind, isPayment, amount, recipient, sentAt, transactionHash, isBeingCancelled, deadline = 0 }) => [
        `  ${id}`,
        [
          isPayment ? "payment" : kind,
          amount !== undefined && `of ${formatAmount(amount, asset)}`,
          recipient && `to ${recipient}`,
        ]
          .filter(Boolean)
          .join(" "),
        `since ${isoTime(sentAt)}`,
        transactionHash
          ? `${isBeingCancelled ? "being cancelled by " : ""}${transactionHash}`
          : `with a relayer until ${isoTime(deadline)}`,
      ],
    ),
  );

/** Reads only the wallet's record, so that the node is asked nothing about this wallet. */
export const unminedLines = (transactions: PendingTransaction[], asset: Asset): string[] =>
  transactions.length === 0
    ? []
    : ["Sent, and not seen to be mined. `listdao wallet pending` asks the node:", ...pendingLines(transactions, asset)];

export const noteLines = (notes: WalletNote[], pool: PoolInfo): string[] =>
  table(
    notes.map((note) => [`  deposit ${note.depositId}`, formatAmount(note.value, pool.asset), stateOf(note, pool)]),
  );

export const stateOf = (note: WalletNote, pool: PoolInfo): string =>
  standingOf(note, pool) + (note.isShown ? " (a spend of it was sent, and is not mined)" : "");

function standingOf({ depositId, state, refusal, flaggedBy, eligibleAt }: WalletNote, pool: PoolInfo): string {
  if (state === "ready") return "ready to withdraw";
  if (state === "uncheckpointed") return "included, and ready after the next checkpoint";
  if (pool.listProblem) return "in an unknown state, because the inclusion list cannot be read. It can still exit";

  const ways = `\`listdao wallet appeal ${depositId}\` asks for a review, and \`listdao wallet exit ${depositId}\` returns it in public`;
  const flagged = `flagged by keeper${flaggedBy?.length === 1 ? "" : "s"} ${flaggedBy?.join(", ")}`;
  if (refusal === "barred") return `barred by a guardian, which only the pool's admin can lift: ${ways}`;
  if (refusal === "flagged") return `${flagged}, and so kept off the inclusion list: ${ways}`;
  const waiting = `waiting: keepers can list it from ${isoTime(eligibleAt)}`;
  const standing = state === "waiting" ? waiting : "not on the inclusion list";
  if (pool.votesProblem) return `${standing}. The votes cannot be read, so it may be flagged. It can still exit`;
  if (flaggedBy) return `${standing}. It is ${flagged}, but the others can still list it: ${ways}`;
  return state === "waiting" ? waiting : `${standing}, and not flagged: it may still join, or you can exit it`;
}
