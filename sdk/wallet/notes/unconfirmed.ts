import type { Lineage } from "./recovery";

/** A deposit that the phrase can spend, or once could, by an account that the wallet does not know. */
export interface UnconfirmedDeposit {
  depositId: number;
  /** What was deposited. */
  amount: bigint;
  remaining: bigint;
  status: "held" | "emptied" | "exited";
  transactionHash: string;
  block: number;
  timestamp: number;
}

export interface UnconfirmedDepositor {
  depositor: string;
  /** Oldest first. */
  deposits: UnconfirmedDeposit[];
}

export function byDepositor(lineages: readonly Lineage[]): UnconfirmedDepositor[] {
  const groups = new Map<string, UnconfirmedDeposit[]>();
  for (const { deposit, last } of lineages) {
    const { id: depositId, value: amount, depositor, transactionHash, block, timestamp } = deposit;
    const remaining = last.spend ? 0n : last.value;
    const status = remaining > 0n ? "held" : last.spend?.kind === "exit" ? "exited" : "emptied";
    const group = groups.get(depositor) ?? [];
    group.push({ depositId, amount, remaining, status, transactionHash, block, timestamp });
    groups.set(depositor, group);
  }
  return [...groups].map(([depositor, deposits]) => ({ depositor, deposits }));
}
