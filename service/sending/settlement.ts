import { Transaction } from "ethers";
import { governedAbi, poolAbi, registryAbi } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { whyItReverted } from "../../sdk/chain/transactions/revert";
import type { Outcome } from "../database/values";
import type { Attempt } from "./journal";

export interface Settlement {
  attempt: Attempt;
  outcome: Outcome;
  /** Why it was not confirmed. */
  reason?: string;
}

interface Receipt {
  status: string;
  blockNumber: string | null;
  gasUsed: string;
  logs: { address: string; topics: string[] }[];
}

/** Which of one nonce's attempts was mined, and whether it did its work. It gives nothing while none has a receipt. */
export async function findMined(rpc: Rpc, from: string, rivals: Attempt[]): Promise<Settlement | undefined> {
  for (const attempt of rivals.toReversed()) {
    const receipt = await rpc.request<Receipt | null>("eth_getTransactionReceipt", [attempt.hash]).catch((error) => {
      if (isRpcFailure(error, "behind")) return null;
      throw error;
    });
    if (!receipt?.blockNumber) continue;
    const reason = await whyItFailed(rpc, from, attempt, receipt);
    return reason ? { attempt, outcome: "failed", reason } : { attempt, outcome: "confirmed" };
  }
  return undefined;
}

async function whyItFailed(rpc: Rpc, from: string, { raw, expectedTopic }: Attempt, receipt: Receipt) {
  const { to, data, value, gasLimit } = Transaction.from(raw);
  if (Number(receipt.status) !== 1) {
    const mined = { blockNumber: Number(receipt.blockNumber), gasUsed: BigInt(receipt.gasUsed) };
    const trial = { from, to: to ?? "", data, value, gasLimit };
    return `it reverted: ${await whyItReverted(rpc, trial, mined, [registryAbi, poolAbi, governedAbi])}`;
  }
  const isExpected = ({ address, topics }: Receipt["logs"][number]) =>
    topics[0] === expectedTopic && address.toLowerCase() === to?.toLowerCase();
  return expectedTopic === null || receipt.logs.some(isExpected) ? undefined : "it was mined without its event";
}
