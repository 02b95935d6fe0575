import type { Rpc } from "../rpc";
import { isRpcFailure } from "../rpc-error";

/** In wei for each unit of gas. A legacy transaction's gas price is both. */
export interface Fees {
  maxFeePerGas: bigint;
  maxPriorityFeePerGas: bigint;
}

/** In wei for each unit of gas. On a chain without a base fee, the tip is the whole price. */
export interface FeeMarket {
  baseFee: bigint;
  tip: bigint;
  /** Whether the chain has no base fee, and so takes only transactions with one gas price. */
  isLegacy?: boolean;
}

const FALLBACK_TIP = 1_000_000_000n;

export const least = (...values: bigint[]): bigint => values.reduce((a: bigint, b: bigint) => (a < b ? a : b));
export const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

export async function readFeeMarket(rpc: Rpc, head: { baseFee: bigint; hasBaseFee: boolean }): Promise<FeeMarket> {
  if (!head.hasBaseFee)
    return { baseFee: 0n, tip: BigInt(await rpc.request<string>("eth_gasPrice", [])), isLegacy: true };
  const tip = await rpc.request<string>("eth_maxPriorityFeePerGas", []).then(BigInt, (error) => {
    if (isRpcFailure(error, "refused")) return FALLBACK_TIP;
    throw error;
  });
  return { baseFee: head.baseFee, tip };
}

/** The most that the next block can ask, tip included. */
export const nextGasPrice = ({ baseFee, tip }: FeeMarket): bigint => (baseFee * 9n) / 8n + tip;

/** Fees that outlast a doubling of the base fee, and outbid those of a transaction that is to be `replaced`. */
export function wantedFees({ baseFee, tip, isLegacy }: FeeMarket, replaced?: Fees): Fees {
  const maxPriorityFeePerGas = max(tip, raised(replaced?.maxPriorityFeePerGas, 125n));
  const maxFeePerGas = max(2n * baseFee + maxPriorityFeePerGas, raised(replaced?.maxFeePerGas, 125n));
  return { maxFeePerGas, maxPriorityFeePerGas: isLegacy ? maxFeePerGas : maxPriorityFeePerGas };
}

/** The same up to a ceiling. If that does not allow a replacement that nodes would take, there are none. */
export function chooseFees(market: FeeMarket, ceiling: bigint, replaced?: Fees): Fees | undefined {
  const wanted = wantedFees(market, replaced);
  // From within a tenth of the ceiling, no replacement could reach it.
  const maxFeePerGas = raised(wanted.maxFeePerGas, 110n) > ceiling ? ceiling : wanted.maxFeePerGas;
  const maxPriorityFeePerGas = market.isLegacy ? maxFeePerGas : least(wanted.maxPriorityFeePerGas, maxFeePerGas);
  const fees = { maxFeePerGas, maxPriorityFeePerGas };
  return !replaced || outbids(fees, replaced) ? fees : undefined;
}

/** To replace a transaction, nodes want both fees a tenth higher. */
const outbids = (fees: Fees, replaced: Fees): boolean =>
  fees.maxFeePerGas >= raised(replaced.maxFeePerGas, 110n) &&
  fees.maxPriorityFeePerGas >= raised(replaced.maxPriorityFeePerGas, 110n);

const raised = (fee: bigint | undefined, percent: bigint) => (fee === undefined ? 0n : (fee * percent) / 100n + 1n);

/** The fields that put fees into a transaction for ethers to sign. */
export const feeFields = (fees: Fees, { isLegacy }: FeeMarket) =>
  isLegacy ? { type: 0, gasPrice: fees.maxFeePerGas } : { type: 2, ...fees };

/** The fees of a transaction of either type. */
export function feesOf(transaction: Partial<Record<keyof Fees | "gasPrice", bigint | null>>): Fees {
  const { maxFeePerGas, maxPriorityFeePerGas, gasPrice } = transaction;
  return { maxFeePerGas: maxFeePerGas ?? gasPrice ?? 0n, maxPriorityFeePerGas: maxPriorityFeePerGas ?? gasPrice ?? 0n };
}
