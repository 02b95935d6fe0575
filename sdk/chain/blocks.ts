import { toQuantity } from "ethers";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

export interface Block {
  number: number;
  hash: string;
  timestamp: number;
  baseFee: bigint;
}

type RawBlock = { number: string; hash: string; timestamp: string; baseFeePerGas?: string };

const NO_SUCH_TAG = /finali[sz]|block ?(number|tag)|unknown block|support|invalid (param|arg)|unmarshal|hex string/i;

const blockOf = (raw: RawBlock): Block => ({
  number: Number(raw.number),
  hash: raw.hash,
  timestamp: Number(raw.timestamp),
  baseFee: BigInt(raw.baseFeePerGas ?? 0),
});

export async function getBlock(rpc: Rpc, which: number | "latest"): Promise<Block> {
  const tag = typeof which === "number" ? toQuantity(which) : which;
  const raw = await rpc.request<RawBlock | null>("eth_getBlockByNumber", [tag, false]);
  if (!raw) throw new RpcError("behind", `The node does not have block ${which} yet`);
  return blockOf(raw);
}

/** The block that the node calls finalized, or nothing if it has no such tag or no such block. */
export async function getFinalizedBlock(rpc: Rpc): Promise<Block | undefined> {
  try {
    const raw = await rpc.request<RawBlock | null>("eth_getBlockByNumber", ["finalized", false]);
    return raw ? blockOf(raw) : undefined;
  } catch (error) {
    // A node's passing trouble must not be taken for a chain without finality.
    if (isRpcFailure(error, "refused", "behind") && NO_SUCH_TAG.test(error.message)) return undefined;
    throw error;
  }
}
