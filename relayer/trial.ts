import { toQuantity, WeiPerEther } from "ethers";
import { balanceOf } from "../sdk/chain/asset";
import type { Rpc } from "../sdk/chain/rpc";
import { least, max } from "../sdk/chain/transactions/fees";
import { divideUp } from "../sdk/relayer/quote";
import type { Market } from "./market";
import type { ServedPool } from "./pools";
import type { PoolCosts } from "./pricing/costs";
import { costOfGas, meanCost, withMargin } from "./pricing/fees";
import { carriesAboveMean, gasMargin, meanGas, newAccountGas } from "./pricing/withdrawal-gas";
import { FeeTooLow, Refused } from "./refused";
import { type Order, quotedFee } from "./terms";
import { trialGas, type WithdrawalCall, whyItWouldFail, withdrawalCall } from "./withdrawal-call";

/** The most gas that a recipient can buy for its code. If it reverts when mined, the relayer has paid for that too. */
const MOST_RECIPIENT_GAS = 500_000n;
/**
 * The percentages by which a trial may exceed an ordinary withdrawal at no charge, since neither figure is exact.
 * An address with no code can add to the gas only through a token's hooks.
 */
const TOLERANCE = { withCode: 8n, withoutCode: 40n };

export interface Circumstances {
  rpc: Rpc;
  pool: ServedPool;
  costs: PoolCosts;
  market: Market;
}

/** Simulates an order. Returns the call to send if it succeeds and its fee covers it, or throws `Refused`. */
export async function tryOrder(order: Order, circumstances: Circumstances): Promise<WithdrawalCall> {
  const { rpc, pool, costs, market } = circumstances;
  const { proofs, terms } = order;
  const block = market.head.number;
  const callWith = (gas: bigint) => withdrawalCall(pool.address, order, least(gas, costs.prices.mostPerTransaction));
  const changes = proofs.filter(({ change }) => change !== 0n).length;
  const margin = gasMargin(costs, proofs.length, changes);

  const [ordinary, code] = await Promise.all([
    ordinaryGas(order, changes, circumstances),
    rpc.request<string>("eth_getCode", [terms.recipient, toQuantity(block)]),
  ]);
  const gas = await trialGas(rpc, terms.relayer, callWith(ordinary + MOST_RECIPIENT_GAS), block);
  const excess = gas - ordinary;
  if (excess > MOST_RECIPIENT_GAS) {
    throw new Refused("WOULD_FAIL", `The recipient takes more than ${MOST_RECIPIENT_GAS} gas: withdraw directly`);
  }
  const tolerance = code === "0x" ? TOLERANCE.withoutCode : TOLERANCE.withCode;
  checkPaid(order, excess * 100n > meanGas(costs, proofs.length) * tolerance ? excess : 0n, circumstances);

  // A recipient's code can act on how much gas it is given.
  const call = callWith(gas + margin);
  const failure = await whyItWouldFail(rpc, terms.relayer, call, block);
  if (failure) throw failure;
  return call;
}

/** What an order takes at the head if its recipient is a new address. The relayer bears all of it. */
async function ordinaryGas({ proofs, terms }: Order, changes: number, { rpc, pool, costs, market }: Circumstances) {
  const isFirstFee = pool.isToken && (await balanceOf(rpc, pool.asset, terms.relayer, market.head.number)) === 0n;
  return (
    meanGas(costs, proofs.length) +
    carriesAboveMean(costs, changes) +
    (terms.refund > 0n ? newAccountGas(costs) : 0n) +
    (isFirstFee ? costs.prices.newSlot : 0n)
  );
}

/** Goes by the mean cost, so that where a change note falls in the tree decides nothing. */
function checkPaid(order: Order, recipientGas: bigint, { pool, costs, market }: Circumstances): void {
  const { quote, proofs, terms } = order;
  // The token's price is the quote's, so a feed that moves or stops voids no proof.
  const rates = { gasPrice: market.steadyGasPrice, ethPrice: pool.isToken ? quote.refundPrice : WeiPerEther };
  const recipientCost = costOfGas(recipientGas, rates);
  const quoted = quotedFee(order);
  const left = terms.fee - recipientCost;
  // A refused wallet has revealed its nullifier, so the percentage fee absorbs a rise in gas before we refuse.
  const forGas = max(left, quoted) - divideUp(terms.refund * quote.refundPrice, WeiPerEther);
  if (forGas < meanCost(costs, proofs.length, rates)) {
    throw new Refused("QUOTE_EXPIRED", "Gas has risen beyond what the fee pays for: ask for a new quote");
  }
  if (left < quoted) {
    // With the margin, so that it still does when the new proof arrives.
    const cause = `the recipient's code takes ${recipientGas} gas more than a new address`;
    throw new FeeTooLow(quoted + withMargin(recipientCost), terms.fee, cause);
  }
}
