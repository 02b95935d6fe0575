import { feeOf, isSignedByRelayer } from "../sdk/relayer/quote";
import type { Submission } from "../sdk/relayer/wire";
import type { ServedPool } from "./pools";
import { Refused } from "./refused";

/** Seconds that a withdrawal's deadline must leave for mining it. */
const LEAST_TIME_TO_MINE = 120n;

/** All that can be checked without a node. It gives the pool that the submission is for. */
export function checkTerms(
  { quote, proof, terms }: Submission,
  own: { address: string; chainId: number; pools: readonly ServedPool[] },
): ServedPool {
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
  const fee = feeOf(quote, proof.amount, terms.refund);
  if (terms.fee < fee) throw new Refused("FEE_TOO_LOW", `The fee must be at least ${fee}, and is ${terms.fee}`);
  return pool;
}

export function checkTimes({ quote, terms }: Submission, now: bigint): void {
  if (now > quote.expiresAt) throw new Refused("QUOTE_EXPIRED", "The quote has expired: ask for a new one");
  if (terms.deadline < now + LEAST_TIME_TO_MINE) {
    throw new Refused("BAD_TERMS", `The deadline must be at least ${LEAST_TIME_TO_MINE} s away`);
  }
}
