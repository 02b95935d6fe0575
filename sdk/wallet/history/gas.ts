import type { HistoryEntry } from "../notes/holdings";
import type { PaidGas } from "../sending/transaction";

/** The gas of one transaction that this wallet sent and saw mined. */
export interface GasCost {
  /** What the transaction was sent for. */
  kind: "deposit" | "approval" | "checkpoint" | "withdrawal" | "exit";
  /** With `cancelled`, the hash and the cost are those of the cancellation. */
  outcome: "succeeded" | "reverted" | "cancelled";
  /** In wei, in a token pool too. */
  cost: bigint;
  /** Who paid it. */
  account: string;
  transactionHash: string;
  block: number;
  timestamp: number;
}

export const gasCostsIn = (paid: readonly PaidGas[]): GasCost[] =>
  paid
    .flatMap(({ kind, outcome, cost, account, transactionHash, block, timestamp }) =>
      kind === "claim" ? [] : [{ kind, outcome, cost: BigInt(cost), account, transactionHash, block, timestamp }],
    )
    .sort((a, b) => a.block - b.block);

/** A row of a table: an entry of the history, or a transaction that only cost gas. */
export type HistoryRow = Omit<HistoryEntry, "kind" | "depositId" | "remaining"> &
  Partial<Pick<HistoryEntry, "depositId" | "remaining">> & { kind: string; gas?: bigint };

/** Oldest first. A transaction's gas stands once, in its first row, so that the column can be summed. */
export function rowsWithGas(entries: readonly HistoryEntry[], costs: readonly GasCost[]): HistoryRow[] {
  const unplaced = new Map(costs.map((each) => [each.transactionHash, each]));
  const withGas = entries.map((entry) => {
    const gas = unplaced.get(entry.transactionHash)?.cost;
    unplaced.delete(entry.transactionHash);
    return { ...entry, gas };
  });
  const onlyGas = [...unplaced.values()].map(({ kind, outcome, cost, ...place }) => ({
    ...place,
    kind: kindOfGasRow(kind, outcome),
    amount: 0n,
    fee: 0n,
    gas: cost,
  }));
  return [...onlyGas, ...withGas].sort((a, b) => a.block - b.block);
}

/** Never an entry's kind. A deposit or a spend that succeeded has no entry only if a reorg has undone it. */
function kindOfGasRow(kind: GasCost["kind"], outcome: GasCost["outcome"]): string {
  if (outcome !== "succeeded") return `${outcome} ${kind}`;
  return kind === "approval" || kind === "checkpoint" ? kind : `undone ${kind}`;
}
