import { countedAsset, sum } from "./amounts";
import { ETH, type TraceContext, type TracedDeposit, type Transfer } from "./types";

export type PayoutPart =
  { kind: "canonical" | "non-compliant" | "refund" | "unexplained" } | { kind: "exit"; deposit: TracedDeposit };

/** What a payment by one of our own pools is made of, with the size of each part. Only the pool's events vouch for any of it. */
export function partsOfPayout(payment: Transfer, { payoutsOf, rules }: TraceContext): [PayoutPart, bigint][] {
  const parts: [PayoutPart, bigint][] = [];
  for (const payout of payoutsOf(payment.from, payment.hash)) {
    const isSameAsset = countedAsset(payout.asset, rules) === payment.asset;
    if (payout.kind === "exit") {
      const { deposit, amount } = payout;
      if (isSameAsset && deposit.depositor === payment.to) parts.push([{ kind: "exit", deposit }, amount]);
      continue;
    }
    const kind = payout.isCanonical ? "canonical" : "non-compliant";
    if (isSameAsset && payout.recipient === payment.to) parts.push([{ kind }, payout.amount - payout.fee]);
    if (isSameAsset && payout.relayer === payment.to) parts.push([{ kind }, payout.fee]);
    if (payment.asset === ETH && payout.recipient === payment.to) parts.push([{ kind: "refund" }, payout.refund]);
  }
  const unexplained = payment.amount - sum(parts.map(([, size]) => size));
  if (unexplained > 0n) parts.push([{ kind: "unexplained" }, unexplained]);
  return parts;
}
