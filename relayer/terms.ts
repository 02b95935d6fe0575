import { feeOf, isSignedByRelayer, maxNotesOf } from "../sdk/relayer/quote";
import type { PaymentSubmission, Quote } from "../sdk/relayer/wire";
import type { ServedPool } from "./pools";
import { FeeTooLow, Refused } from "./refused";

/** Seconds that a withdrawal's deadline must leave for mining it. */
const LEAST_TIME_TO_MINE = 120n;

/** A submission to either route: one proof or several, under a quote of either kind. */
export interface Order extends Omit<PaymentSubmission, "quote"> {
  quote: Quote;
}

/** The least fee that an order's quote allows. */
export function quotedFee({ quote, proofs, terms }: Order): bigint {
  const total = proofs.reduce((sum, { amount }) => sum + amount, 0n);
  return feeOf(quote, total, terms.refund, proofs.length);
}

/** All that can be checked without a node. It gives the pool that the submission is for. */
export function checkTerms(
  order: Order,
  own: { address: string; chainId: number; pools: readonly ServedPool[] },
): ServedPool {
  const { quote, proofs, terms } = order;
  const pool = own.pools.find(({ address }) => address === quote.pool);
  if (!pool || quote.chainId !== own.chainId || quote.relayer !== own.address || !isSignedByRelayer(quote)) {
    throw new Refused("BAD_QUOTE", "The quote is not one of this relayer's: ask for a new one");
  }
  if (terms.relayer !== own.address) throw new Refused("BAD_TERMS", `The terms must name ${own.address} as relayer`);
  if (terms.refund > quote.maxRefund) {
    throw new Refused("BAD_TERMS", `The refund must be at most ${quote.maxRefund} wei`);
  }
  // Else nothing would bound how long it can stay in the queue.
  if (terms.deadline > quote.deadline) throw new Refused("BAD_TERMS", "The deadline must be no later than the quote's");
  if (!pool.isEnforced && !terms.requireCanonical) {
    throw new Refused("BAD_TERMS", "This relayer sends only canonical withdrawals: set requireCanonical");
  }
  if (proofs.length > maxNotesOf(quote)) {
    throw new Refused("BAD_TERMS", "The pool is not upgraded, so it cannot pay from several notes in one transaction");
  }
  if (new Set(proofs.map(({ nullifier }) => nullifier)).size < proofs.length) {
    throw new Refused("BAD_PROOF", "Two proofs spend the same note");
  }
  const fee = quotedFee(order);
  if (terms.fee < fee) throw new FeeTooLow(fee, terms.fee);
  return pool;
}

export function checkTimes({ quote, terms }: Order, now: bigint): void {
  if (now > quote.expiresAt) throw new Refused("QUOTE_EXPIRED", "The quote has expired: ask for a new one");
  if (terms.deadline < now + LEAST_TIME_TO_MINE) {
    throw new Refused("BAD_TERMS", `The deadline must be at least ${LEAST_TIME_TO_MINE} s away`);
  }
}
