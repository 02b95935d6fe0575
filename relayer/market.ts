import { marketTip } from "../keeper/sending/fees";
import { type Block, getBlock } from "../sdk/chain/blocks";
import type { Rpc } from "../sdk/chain/rpc";
import { isLocalChain } from "../sdk/deployment";

/** The chain's time and the price of gas, as of one block. */
export interface Market {
  head: Block;
  now: bigint;
  /** In wei. The most that the next block can ask, tip included. */
  gasPrice: bigint;
}

export async function readMarket(rpc: Rpc, chainId: number): Promise<Market> {
  const [head, tip] = await Promise.all([getBlock(rpc, "latest"), marketTip(rpc)]);
  // A local chain mines only on demand, so its newest block can be hours older than its next.
  const next = isLocalChain(chainId)
    ? await rpc.request<{ timestamp: string } | null>("eth_getBlockByNumber", ["pending", false])
    : null;
  return { head, now: BigInt(next?.timestamp ?? head.timestamp), gasPrice: (head.baseFee * 9n) / 8n + tip };
}
