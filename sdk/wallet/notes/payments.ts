import type { HistoryEntry, Spends } from "./holdings";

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

/** What a withdrawal's event says, as far as a payment needs it. */
type Withdrawn = Pick<Payment, "fee" | "transactionHash" | "block" | "timestamp"> & {
  /** What left the pool. */
  amount: bigint;
  isCanonical?: boolean;
};

/** What the withdrawals of one payment come to. */
export function totalsOf(withdrawals: readonly [Withdrawn, ...Withdrawn[]]) {
  const [{ transactionHash, block, timestamp }] = withdrawals;
  const sum = (field: "amount" | "fee") => withdrawals.reduce((total, each) => total + each[field], 0n);
  const [total, fee] = [sum("amount"), sum("fee")];
  const isCanonical = withdrawals.every((each) => each.isCanonical);
  return { amount: total - fee, fee, total, isCanonical, transactionHash, block, timestamp };
}

export function paymentOf(withdrawals: Spends): Payment {
  const [{ account: recipient, relayer }] = withdrawals;
  return { recipient, ...totalsOf(withdrawals), ...(relayer && { relayer }), withdrawals: [...withdrawals] };
}

/** Oldest first. It needs only the pool's events, so a restored wallet finds the same payments. */
export function paymentsIn(history: readonly HistoryEntry[]): Payment[] {
  const groups = new Map<string, Spends>();
  for (const entry of history.filter(({ kind }) => kind === "withdrawal")) {
    const key = entry.transactionHash + entry.account;
    const group = groups.get(key);
    groups.set(key, group ? [...group, entry] : [entry]);
  }
  return [...groups.values()].map(paymentOf);
}
