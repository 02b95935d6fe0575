import type { HistoryEntry } from "./holdings";

/** What one transaction paid to one recipient, from one note or several. A lone withdrawal is a payment too. */
export interface Payment {
  recipient: string;
  /** What arrived. */
  amount: bigint;
  fee: bigint;
  /** What left the pool: `amount` and `fee`. */
  total: bigint;
  /** The account that got the fee. */
  relayer?: string;
  isCanonical: boolean;
  /** Its entries in the history, one for each note. */
  withdrawals: HistoryEntry[];
  transactionHash: string;
  block: number;
  timestamp: number;
}

/** Oldest first. It needs only the pool's events, so a restored wallet finds the same payments. */
export function paymentsIn(history: readonly HistoryEntry[]): Payment[] {
  const payments = new Map<string, Payment>();
  for (const entry of history.filter(({ kind }) => kind === "withdrawal")) {
    const { account: recipient, relayer, transactionHash, block, timestamp } = entry;
    const key = transactionHash + recipient;
    const payment = payments.get(key) ?? {
      ...{ recipient, amount: 0n, fee: 0n, total: 0n, ...(relayer && { relayer }) },
      ...{ isCanonical: true, withdrawals: [], transactionHash, block, timestamp },
    };
    payment.amount += entry.amount - entry.fee;
    payment.fee += entry.fee;
    payment.total += entry.amount;
    payment.isCanonical &&= entry.isCanonical === true;
    payment.withdrawals.push(entry);
    payments.set(key, payment);
  }
  return [...payments.values()];
}
