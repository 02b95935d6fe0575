import { toQuantity } from "ethers";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

export interface Block {
  number: number;
  hash: string;
  timestamp: number;
  baseFee: bigint;
}

type RawBlock = { number: string; hash: string; timestamp: string; baseFeePerGas?: string } | null;

export async function getBlock(rpc: Rpc, which: number | "latest" | "finalized"): Promise<Block> {
  const tag = typeof which === "number" ? toQuantity(which) : which;
  const raw = await rpc.request<RawBlock>("eth_getBlockByNumber", [tag, false]);
  if (!raw) throw new RpcError("behind", `The node does not have block ${which} yet`);
  return {
    number: Number(raw.number),
    hash: raw.hash,
    timestamp: Number(raw.timestamp),
    baseFee: BigInt(raw.baseFeePerGas ?? 0),
  };
}

/** The block that the node calls finalized, or nothing if it has no such tag or no such block. */
export async function getFinalizedBlock(rpc: Rpc): Promise<Block | undefined> {
  try {
    return await getBlock(rpc, "finalized");
  } catch (error) {
    if (isRpcFailure(error, "refused", "behind")) return undefined;
    throw error;
  }
}
