import { WeiPerEther } from "ethers";
import { least, max } from "../../sdk/chain/transactions/fees";
import { divideUp } from "../../sdk/relayer/quote";
import type { PoolCosts } from "./costs";
import { meanGas, newAccountGas } from "./withdrawal-gas";

/** In wei for gas, and in the asset's smallest unit for one ETH. */
export interface Rates {
  gasPrice: bigint;
  ethPrice: bigint;
}

/** In percent of the cost. The margin covers the most that the base fee can rise in one block. */
const WITH_MARGIN = 114n;
/** In percent of the cost. One quote must cover a refund's gas too; this cap protects those who take no refund. */
const MOST_WITH_REFUNDS = 125n;

const percent = (value: bigint, share: bigint) => divideUp(value * share, 100n);

export const withMargin = (cost: bigint): bigint => percent(cost, WITH_MARGIN);

const inAsset = (wei: bigint, { ethPrice }: Rates) => divideUp(wei * ethPrice, WeiPerEther);

export const costOfGas = (gas: bigint, rates: Rates): bigint => inAsset(gas * rates.gasPrice, rates);

export const l1FeeOf = ({ l1 }: PoolCosts, notes: number): bigint => l1.withdrawal + BigInt(notes - 1) * l1.furtherNote;

/** The mean cost of a withdrawal from so many notes to a new address, in the asset's smallest unit. */
export const meanCost = (costs: PoolCosts, notes: number, rates: Rates): bigint =>
  inAsset(meanGas(costs, notes) * rates.gasPrice + l1FeeOf(costs, notes), rates);

/** The parts of a quote that pay for gas. */
export function gasFees(costs: PoolCosts, rates: Rates, paysRefunds: boolean) {
  const cost = meanCost(costs, 1, rates);
  const withRefund = paysRefunds ? percent(cost + costOfGas(newAccountGas(costs), rates), 102n) : 0n;
  return {
    flatFee: max(withMargin(cost), least(withRefund, percent(cost, MOST_WITH_REFUNDS))),
    noteFee: withMargin(meanCost(costs, 2, rates) - cost),
  };
}
