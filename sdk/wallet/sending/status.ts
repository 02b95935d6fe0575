import { toQuantity } from "ethers";
import { poolAbi } from "../../chain/contracts";
import type { Rpc } from "../../chain/rpc";
import { RpcError } from "../../chain/rpc-error";
import { type Fees, feesOf } from "../../chain/transactions/fees";
import { whyItReverted } from "../../chain/transactions/revert";
import { adviceOn } from "./failures";
import { callOf, type Sent } from "./transaction";

/** What an account's node knows of a transaction whose event a sync has not found. */
export type SentStatus =
  | { state: "succeeded" | "cancelled"; hash: string }
  | { state: "reverted"; hash: string; reason: string }
  /** A transaction that the wallet does not know has used its nonce. */
  | { state: "replaced" }
  /** It is in a block that the sync has not reached. */
  | { state: "ahead"; hash: string }
  /** It is in the node's mempool. */
  | { state: "held"; nonce?: number; fees: Fees }
  /** The node has dropped it, never got it, or keeps it private. */
  | { state: "unseen" }
  | { state: "node-failed" };

type Receipt = { status: string; blockNumber: string | null; gasUsed: string } | null;
type Found = ({ from: string; nonce: string } & Partial<Record<keyof Fees | "gasPrice", string | null>>) | null;

/** `block` is the one that the sync has reached, so that a used nonce with no event there means another transaction. */
export async function readStatus(node: Rpc, sent: Sent, at: { chainId: number; block: number }): Promise<SentStatus> {
  try {
    return (await minedStatus(node, sent, at.block)) ?? (await unminedStatus(node, sent, at));
  } catch (error) {
    if (error instanceof RpcError) return { state: "node-failed" };
    throw error;
  }
}

async function minedStatus(node: Rpc, sent: Sent, block: number): Promise<SentStatus | undefined> {
  const call = callOf(sent);
  for (const { hash, isCancellation } of sent.versions.toReversed()) {
    const receipt = await node.request<Receipt>("eth_getTransactionReceipt", [hash]);
    if (!receipt?.blockNumber || !call) continue;
    const blockNumber = Number(receipt.blockNumber);
    if (blockNumber > block) return { state: "ahead", hash };
    if (isCancellation) return { state: "cancelled", hash };
    if (Number(receipt.status) === 1) return { state: "succeeded", hash };
    // It is public by now, so trying it again tells the node nothing.
    const reason = await whyItReverted(node, call, { blockNumber, gasUsed: BigInt(receipt.gasUsed) }, [poolAbi]);
    return { state: "reverted", hash, reason: adviceOn(reason) };
  }
  return undefined;
}

async function unminedStatus(node: Rpc, sent: Sent, at: { chainId: number; block: number }): Promise<SentStatus> {
  const from = sent.call?.from;
  if (sent.nonce !== undefined) {
    const used = Number(await node.request("eth_getTransactionCount", [from, toQuantity(at.block)]));
    // A browser wallet's user can switch to a chain where the account has sent more.
    if (used > sent.nonce && Number(await node.request("eth_chainId", [])) === at.chainId) return { state: "replaced" };
  }
  const newest = sent.versions.at(-1);
  const found = newest && (await node.request<Found>("eth_getTransactionByHash", [newest.hash]));
  if (!found) return { state: "unseen" };
  const fee = (name: keyof Fees | "gasPrice") => (found[name] ? BigInt(found[name]) : undefined);
  return {
    state: "held",
    // A Safe's provider answers with the transaction of the owner who executes it.
    nonce: found.from?.toLowerCase() === from?.toLowerCase() ? Number(found.nonce) : undefined,
    fees: feesOf({
      maxFeePerGas: fee("maxFeePerGas"),
      maxPriorityFeePerGas: fee("maxPriorityFeePerGas"),
      gasPrice: fee("gasPrice"),
    }),
  };
}
