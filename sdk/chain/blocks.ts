import { toQuantity } from "ethers";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

export interface Block {
  number: number;
  hash: string;
  timestamp: number;
  /** 0 on a chain that has none. */
  baseFee: bigint;
  hasBaseFee: boolean;
}

type RawBlock = { number: string; hash: string; timestamp: string; baseFeePerGas?: string | null };

const NO_SUCH_TAG = /finali[sz]|block ?(number|tag)|unknown block|support|invalid (param|arg)|unmarshal|hex string/i;

function blockOf({ number, hash, timestamp, baseFeePerGas }: RawBlock): Block {
  if (![number, hash, timestamp, baseFeePerGas ?? "0x0"].every((field) => /^(0x[0-9a-f]+|\d+)$/i.test(field))) {
    throw new RpcError("behind", "The node gave a malformed block: use another");
  }
  const fees = { baseFee: BigInt(baseFeePerGas ?? 0), hasBaseFee: typeof baseFeePerGas === "string" };
  return { number: Number(number), hash, timestamp: Number(timestamp), ...fees };
}

/** For the head, use a `Follower`: a node's "latest" can be hours old. */
export async function getBlock(rpc: Rpc, which: number | "latest"): Promise<Block> {
  const tag = typeof which === "number" ? toQuantity(which) : which;
  const raw = await rpc.request<RawBlock | null>("eth_getBlockByNumber", [tag, false]);
  if (!raw) throw new RpcError("behind", `The node does not have block ${which} yet`);
  return blockOf(raw);
}

export const isOnChain = async (rpc: Rpc, number: number, hash: string): Promise<boolean> =>
  (await getBlock(rpc, number)).hash === hash;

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

/** A block this deep is taken to be safe from reorgs, so what was read from it may be kept. */
export const SETTLED_DEPTH = 64;
