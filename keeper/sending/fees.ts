import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";

/** In wei for each unit of gas. */
export interface Fees {
  maxFeePerGas: bigint;
  maxPriorityFeePerGas: bigint;
}

/** In wei. */
export interface FeeCeilings {
  perGas: bigint;
  urgentPerGas: bigint;
  /** Gas limit times fee cap. Nodes refuse a transaction above their own such limit. */
  perTransaction: bigint;
}

const FALLBACK_TIP = 1_000_000_000n;

/** In wei for each unit of gas. */
export function marketTip(rpc: Rpc): Promise<bigint> {
  return rpc.request<string>("eth_maxPriorityFeePerGas", []).then(BigInt, (error) => {
    if (isRpcFailure(error, "refused")) return FALLBACK_TIP;
    throw error;
  });
}

export const least = (...values: bigint[]): bigint => values.reduce((a: bigint, b: bigint) => (a < b ? a : b));
const max = (a: bigint, b: bigint) => (a > b ? a : b);

/**
 * Fees that outlast a doubling of the base fee, up to the ceiling. To replace a transaction, nodes want both fees
 * a tenth higher: if the ceiling does not allow that, there are none.
 */
export function chooseFees(
  market: { baseFee: bigint; tip: bigint },
  ceiling: bigint,
  replaced?: Fees,
): Fees | undefined {
  const raised = (fee: bigint | undefined, percent: bigint) => (fee === undefined ? 0n : (fee * percent) / 100n + 1n);
  const wantedTip = max(market.tip, raised(replaced?.maxPriorityFeePerGas, 125n));
  const wantedCap = max(2n * market.baseFee + wantedTip, raised(replaced?.maxFeePerGas, 125n));
  // From within a tenth of the ceiling, no replacement could reach it.
  const maxFeePerGas = raised(wantedCap, 110n) > ceiling ? ceiling : wantedCap;
  const fees = { maxFeePerGas, maxPriorityFeePerGas: least(wantedTip, maxFeePerGas) };
  const isEnough = (kind: keyof Fees) => fees[kind] >= raised(replaced?.[kind], 110n);
  return isEnough("maxFeePerGas") && isEnough("maxPriorityFeePerGas") ? fees : undefined;
}
