import { keccak256, type Provider, type Signer, type TransactionReceipt, type TransactionResponse } from "ethers";
import { z } from "zod";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { type BroadcastVerdict, broadcast } from "../../sdk/chain/transactions/broadcast";
import { whyItReverted } from "../../sdk/chain/transactions/revert";
import { ListDaoError } from "../../sdk/common/errors";
import { sleep } from "../../sdk/common/sleep";
import { type Call, reasonOf } from "./contract";
import { nodeOf, providerOf } from "./node";
import { signCall } from "./signing";

const FIRST_POLL_MS = 100;
const SLOWEST_POLL_MS = 2_000;
const PATIENCE_MINUTES = 10;
const LONGEST_OUTAGE_MS = 120_000;
/** Seconds of chain time after which a transaction that is not mined gets higher fees. */
const STUCK_AFTER = 48;
/** A node's receipts can lag behind its nonces. */
const LOOKS_FOR_RECEIPT = 6;
const REFUSALS: BroadcastVerdict[] = ["refused", "underpriced", "overpriced"];

/** One transaction under one nonce, with a hash for each time that it was signed. */
export const attemptSchema = z.object({ nonce: z.number(), hashes: z.array(z.string()) });
export type Attempt = z.infer<typeof attemptSchema>;

interface Sending {
  /** What a run that was cut short may have on its way. */
  earlier?: Attempt;
  /** Is told each hash before the node is. */
  remember(attempt: Attempt): Promise<void>;
}

/** Gets a call mined exactly once. If it gives up while the call is pending, its error says so. */
export function send(
  { signer, log }: { signer: Signer; log: (line: string) => void },
  step: string,
  call: Call,
  sending: Sending,
): Promise<TransactionReceipt> {
  return new Delivery(signer, log, step, call, sending).run();
}

export const findKnown = (provider: Provider, hashes: string[]): Promise<TransactionResponse | undefined> =>
  findNewest(hashes, (hash) => provider.getTransaction(hash));

export const findReceipt = (provider: Provider, hashes: string[]): Promise<TransactionReceipt | undefined> =>
  findNewest(hashes, (hash) => provider.getTransactionReceipt(hash));

async function findNewest<T>(hashes: string[], find: (hash: string) => Promise<T | null>): Promise<T | undefined> {
  for (const hash of hashes.toReversed()) {
    const found = await find(hash);
    if (found) return found;
  }
  return undefined;
}

const pauseAfter = (looks: number) => sleep(Math.min(FIRST_POLL_MS * 2 ** looks, SLOWEST_POLL_MS));

class Delivery {
  #attempt: Attempt = { nonce: 0, hashes: [] };
  /** Whether a node may hold one of the attempt's transactions, whose outcome is unknown. */
  #isOpen = false;
  /** The chain's time when a node last took it. */
  #acceptedAt: number | undefined;

  constructor(
    private readonly signer: Signer,
    private readonly log: (line: string) => void,
    private readonly step: string,
    private readonly call: Call,
    private readonly sending: Sending,
  ) {}

  async run(): Promise<TransactionReceipt> {
    try {
      const receipt = (await this.#resume()) ?? (await this.#deliver());
      this.#isOpen = false;
      if (receipt.status === 1) return receipt;
      throw new Error(`transaction ${receipt.hash} reverted: ${await this.#whyReverted(receipt)}`);
    } catch (cause) {
      const reason = reasonOf(cause, this.call.abi);
      if (!this.#isOpen) throw new ListDaoError("TRANSACTION_FAILED", `Cannot ${this.step}: ${reason}`, { cause });
      const message = `Transaction ${this.#attempt.hashes.at(-1)}, to ${this.step}, was sent, but its outcome is unknown: ${reason}`;
      throw new ListDaoError("TRANSACTION_PENDING", message, { cause });
    }
  }

  /** The receipt of an earlier attempt that succeeded. Otherwise it picks the nonce. */
  async #resume(): Promise<TransactionReceipt | undefined> {
    const { signer } = this;
    const { earlier } = this.sending;
    if (earlier) [this.#attempt, this.#isOpen] = [earlier, true];
    // Nonces before receipts: a transaction that is mined in between then shows as done, and not as replaced.
    const mined = await signer.getNonce("latest");
    const next = Math.max(mined, await signer.getNonce("pending"));
    if (earlier) {
      const receipt = await (earlier.nonce < mined ? this.#receiptOfUsedNonce() : this.#receipt());
      if (receipt?.status === 1) return receipt;
      if (!receipt && mined <= earlier.nonce && earlier.nonce <= next) return undefined;
    }
    [this.#attempt, this.#isOpen] = [{ nonce: next, hashes: [] }, false];
    if (next > mined) this.log(`Waiting behind this key's pending transaction with nonce ${mined}`);
    return undefined;
  }

  async #deliver(): Promise<TransactionReceipt> {
    const deadline = Date.now() + PATIENCE_MINUTES * 60_000;
    let answeredAt = Date.now();
    for (let looks = 0; Date.now() < deadline; await pauseAfter(looks++)) {
      try {
        const receipt = await this.#advance();
        if (receipt) return receipt;
        answeredAt = Date.now();
      } catch (error) {
        const mayPass = isRpcFailure(error, "unreachable", "overloaded", "too-fast", "behind", "pruned");
        if (!mayPass || Date.now() - answeredAt > LONGEST_OUTAGE_MS) throw error;
      }
    }
    throw new Error(`it is not mined after ${PATIENCE_MINUTES} minutes`);
  }

  /** Polls the chain once, and resends the transaction if no node has it or it is stuck. */
  async #advance(): Promise<TransactionReceipt | undefined> {
    const node = nodeOf(this.signer);
    const receipt = await this.#receipt();
    if (receipt) return receipt;
    const { timestamp } = await node.head();
    if (this.#acceptedAt !== undefined && timestamp - this.#acceptedAt < STUCK_AFTER) return undefined;

    const { nonce } = this.#attempt;
    if (this.#isOpen && (await this.signer.getNonce("latest")) > nonce) {
      const late = await this.#receiptOfUsedNonce();
      if (late) return late;
      throw new Error(`its nonce ${nonce} is used and the node has no receipt for it, so another may have replaced it`);
    }
    await this.#offer(timestamp);
    return this.#receipt();
  }

  async #offer(now: number): Promise<void> {
    const { rpc } = nodeOf(this.signer);
    const { nonce, hashes } = this.#attempt;
    const accepted = await this.#known();
    if (accepted?.isMined()) return;
    // A node can take a transaction and pass it on to nobody.
    if (this.#acceptedAt !== undefined) rpc.failOver?.();
    const signed = await signCall(this.signer, this.call, nonce, accepted);
    this.#acceptedAt = accepted && now;
    if (!signed) return;

    const hash = keccak256(signed);
    const attempt = { nonce, hashes: [...new Set([...hashes, hash])] };
    await this.sending.remember(attempt);
    const wasOpen = this.#isOpen;
    [this.#attempt, this.#isOpen] = [attempt, true];
    const { verdict, message, isReplyLost } = await broadcast(rpc, signed);
    if (verdict === "accepted" || verdict === "known") {
      this.#acceptedAt = now;
      if (accepted) this.log(`Raised the fees to ${this.step} (${hash})`);
    } else if (accepted || (await this.#known())) {
      this.#acceptedAt = now;
    } else if (REFUSALS.includes(verdict)) {
      // The refusal may be a second node's, after the first took the transaction and lost its reply.
      rpc.failOver?.();
      if (await this.#known()) return;
      this.#isOpen = wasOpen || isReplyLost === true;
      throw new Error(message);
    }
  }

  async #receiptOfUsedNonce(): Promise<TransactionReceipt | undefined> {
    for (let looks = 0; looks < LOOKS_FOR_RECEIPT; await pauseAfter(looks++)) {
      const receipt = await this.#receipt();
      if (receipt) return receipt;
      nodeOf(this.signer).rpc.failOver?.();
    }
    return this.#receipt();
  }

  #receipt(): Promise<TransactionReceipt | undefined> {
    return findReceipt(providerOf(this.signer), this.#attempt.hashes);
  }

  #known(): Promise<TransactionResponse | undefined> {
    return findKnown(providerOf(this.signer), this.#attempt.hashes);
  }

  async #whyReverted(receipt: TransactionReceipt): Promise<string> {
    const { to, data, abi } = this.call;
    const { gasLimit } = await receipt.getTransaction();
    if (to) return whyItReverted(nodeOf(this.signer).rpc, { from: receipt.from, to, data, gasLimit }, receipt, [abi]);
    return `it used ${receipt.gasUsed} gas of its limit of ${gasLimit}`;
  }
}
