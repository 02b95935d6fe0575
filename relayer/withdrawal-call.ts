import { Transaction, toQuantity } from "ethers";
import { poolAbi } from "../sdk/chain/contracts";
import type { Rpc } from "../sdk/chain/rpc";
import { isRpcFailure } from "../sdk/chain/rpc-error";
import { whyItFails } from "../sdk/chain/transactions/revert";
import type { PaymentSubmission, Refusal } from "../sdk/relayer/wire";
import type { Attempt } from "../service/sending/journal";
import type { Call } from "../service/sending/sender";
import type { IPrivacyPool } from "../typechain/contracts/interfaces/IPrivacyPool";
import { Refused } from "./refused";

/** A call of a pool's `withdraw` or `withdrawMany`, and what the queue needs to know of it. */
export interface WithdrawalCall extends Call {
  value: bigint;
  /** The pool and the nullifier of each. */
  notes: string[];
  recipient: string;
  deadline: bigint;
}

const REVERTS: Record<string, [Refusal, string]> = {
  ListRootNotValid: ["ROOT_NOT_VALID", "The list root is not valid: prove again for the current list"],
  UnknownCheckpoint: ["UNKNOWN_CHECKPOINT", "The pool has no such checkpoint"],
  NullifierAlreadySpent: ["ALREADY_SPENT", "The note is already spent"],
  InvalidProof: ["BAD_PROOF", "The proof is not valid for these terms"],
  SignalOutsideField: ["BAD_PROOF", "A signal of the proof is not a field element"],
  AccountSanctioned: ["RECIPIENT_REFUSED", "The pool's sanctions oracle lists the recipient or the relayer"],
  EthTransferFailed: ["WOULD_FAIL", "The recipient does not accept ETH, or uses too much gas when it receives it"],
  NoteRootsDiffer: ["BAD_PROOF", "The proofs must all use the same checkpoint"],
  AssociationsDiffer: ["BAD_PROOF", "The proofs must all use the same list root"],
  PoolPaused: ["WOULD_FAIL", "The pool is paused"],
};

type Withdrawal = Pick<PaymentSubmission, "proofs" | "terms">;

export function withdrawalData({ proofs, terms }: Withdrawal): string {
  const [first, ...further] = proofs as IPrivacyPool.ProofStruct[];
  return first && further.length === 0
    ? poolAbi.encodeFunctionData("withdraw", [first, terms])
    : poolAbi.encodeFunctionData("withdrawMany", [proofs as IPrivacyPool.ProofStruct[], terms]);
}

export function withdrawalCall(pool: string, { proofs, terms }: Withdrawal, gasLimit: bigint): WithdrawalCall {
  return {
    to: pool,
    data: withdrawalData({ proofs, terms }),
    value: terms.refund,
    gasLimit,
    purpose: "withdrawal",
    isUrgent: false,
    expectedTopic: poolAbi.getEvent("Withdrawn").topicHash,
    notes: proofs.map(({ nullifier }) => `${pool} ${nullifier}`),
    recipient: terms.recipient,
    deadline: terms.deadline,
  };
}

/** The withdrawal in a stored transaction, unless that is a cancellation. */
export function withdrawalIn({ purpose, raw }: Attempt): WithdrawalCall | undefined {
  if (purpose !== "withdrawal") return undefined;
  const { to, data, gasLimit } = Transaction.from(raw);
  const isOfMany = data.startsWith(poolAbi.getFunction("withdrawMany").selector);
  const [proved, terms] = poolAbi.decodeFunctionData(isOfMany ? "withdrawMany" : "withdraw", data);
  return withdrawalCall(to ?? "", { proofs: isOfMany ? [...proved] : [proved], terms }, gasLimit);
}

/** Has the pool itself judge root, checkpoint, nullifier and proof, under the gas limit, at no cost. */
export async function whyItWouldFail(rpc: Rpc, from: string, call: WithdrawalCall, block: number) {
  const failure = await whyItFails(rpc, { ...call, from }, block, [poolAbi]);
  if (!failure) return undefined;
  if (failure.isOutOfGas) return new Refused("WOULD_FAIL", `The withdrawal takes more than ${call.gasLimit} gas`);
  const known = REVERTS[failure.name ?? ""];
  return known
    ? new Refused(...known)
    : new Refused("WOULD_FAIL", `The pool refuses it (${failure.name ?? "no known cause"})`);
}

/** The gas that a call needs at a block, up to about its limit. It throws `Refused` if the call fails there. */
export async function trialGas(rpc: Rpc, from: string, call: WithdrawalCall, block: number): Promise<bigint> {
  const { to, data, value, gasLimit } = call;
  const request = { from, to, data, value: toQuantity(value), gas: toQuantity(gasLimit) };
  try {
    return BigInt(await rpc.request<string>("eth_estimateGas", [request, toQuantity(block)]));
  } catch (error) {
    // Not every node's estimate passes on the pool's error.
    throw (isRpcFailure(error, "refused") && (await whyItWouldFail(rpc, from, call, block))) || error;
  }
}
