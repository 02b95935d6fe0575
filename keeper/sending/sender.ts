import { type BaseWallet, formatEther, keccak256, Transaction, toQuantity } from "ethers";
import type { Logger } from "pino";
import { type Block, getBlock } from "../../sdk/chain/blocks";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure, RpcError } from "../../sdk/chain/rpc-error";
import { ListDaoError, messageOf } from "../../sdk/errors";
import { chooseFees, type FeeCeilings, least, marketTip } from "./fees";
import type { Attempt, Journal, Outcome } from "./journal";

export interface Call extends Pick<Attempt, "purpose" | "isUrgent" | "expectedTopic"> {
  to: string;
  data: string;
  value?: bigint;
  gasLimit: bigint;
}

export interface SenderOptions {
  rpc: Rpc;
  /** Where transactions go instead of `rpc`, to stay out of the public mempool. */
  privateRpc?: Rpc;
  wallet: BaseWallet;
  chainId: number;
  journal: Journal;
  ceilings: FeeCeilings;
  log: Logger;
}

/** One key's transactions as of one block. */
export interface Standing {
  head: Block;
  /** The newest attempt at each nonce that is still open, lowest first. */
  pending: Attempt[];
  /** What has come to an end since the last look. */
  settled: { attempt: Attempt; outcome: Outcome }[];
  /** The nonce of the next new transaction. */
  freeNonce: number;
}

type Receipt = { status: string; to: string | null; logs: { address: string; topics: string[] }[] } | null;

/** Seconds of chain time after which a transaction that is not mined gets higher fees. */
const STUCK_AFTER = 48;
const LOOKS_FOR_RECEIPT = 5;
const FEE_HEADROOM = 4n;
const NOTHING_TO_DO =
  /already ?known|known transaction|already imported|already in mempool|nonce (is )?too low|already been used|OldNonce/i;
const UNDERPRICED =
  /underpriced|ReplacementNotAllowed|FeeTooLow|below minimum|less than block base fee|too low for the next block/i;
/** A local chain answers with the revert of a transaction that it has mined. */
const MAY_PASS = /txpool is full|nonce too high|in-flight transaction limit|revert/i;

/**
 * The one sender of a key. It stores each transaction before it broadcasts it, and takes everything else from the
 * chain: so after a crash at any step there is neither a gap in the nonces nor a second transaction for one job.
 * Its methods must not run at the same time.
 */
export class Sender {
  /** Why the last broadcast was refused, if waiting will not help. */
  refusal: string | undefined;
  readonly #underpriced = new Set<string>();
  readonly #looks = new Map<number, number>();

  constructor(private readonly options: SenderOptions) {}

  get address(): string {
    return this.options.wallet.address;
  }

  /**
   * Settles what was mined by `head`. The nonce is read at that block and not the node's latest, so that it agrees with
   * whatever else the caller knows as of `head`: work that looks undone there can only reuse the nonce that did it.
   */
  async standingAt(head: Block): Promise<Standing> {
    const { rpc, journal } = this.options;
    const nextNonce = Number(await rpc.request("eth_getTransactionCount", [this.address, toQuantity(head.number)]));
    const attempts = await journal.unsettled(nextNonce);
    const standing: Standing = { head, pending: [], settled: [], freeNonce: nextNonce };
    for (const newest of new Map(attempts.map((attempt) => [attempt.nonce, attempt])).values()) {
      if (newest.nonce < nextNonce) {
        const rivals = attempts.filter(({ nonce }) => nonce === newest.nonce);
        standing.settled.push(...(await this.#settle(newest, rivals)));
      } else if (newest.nonce === standing.freeNonce) {
        standing.pending.push(newest);
        standing.freeNonce++;
      }
    }
    if (standing.pending.length === 0) this.refusal = undefined;
    return standing;
  }

  /** Signs, stores and broadcasts a call at the next free nonce. */
  async send(call: Call, standing: Standing): Promise<Attempt> {
    const { head } = standing;
    // After a reorg, the nonce may be of a fork on which the call's work is already done.
    if ((await getBlock(this.options.rpc, head.number)).hash !== head.hash) {
      throw new RpcError("behind", `A reorg replaced block ${head.number} while a transaction was being prepared`);
    }
    const attempt = await this.#attempt(call, head, standing.freeNonce);
    if (!attempt) throw new ListDaoError("TRANSACTION_FAILED", "No fees fit under the ceiling");
    standing.pending.push(attempt);
    standing.freeNonce++;
    return attempt;
  }

  /** Puts a call in a pending one's place. It gives nothing if the ceiling allows no higher fees. */
  replace(pending: Attempt, call: Call, head: Block): Promise<Attempt | undefined> {
    return this.#attempt(call, head, pending.nonce, pending);
  }

  /** Tries to use up a pending transaction's nonce with one that does nothing. */
  cancel(pending: Attempt, head: Block): Promise<Attempt | undefined> {
    const nothing = { to: this.address, data: "0x", gasLimit: 50_000n, expectedTopic: null };
    return this.replace(pending, { ...nothing, purpose: "cancel", isUrgent: false }, head);
  }

  /** Broadcasts a pending transaction again, as nodes drop them; with higher fees if it is stuck. */
  async push(pending: Attempt, head: Block): Promise<void> {
    const isStuck = head.timestamp - pending.sentAt >= STUCK_AFTER;
    // A node can take a transaction and pass it on to nobody.
    if (isStuck) this.#outlet.failOver?.();
    if (this.#underpriced.delete(pending.hash) || isStuck) {
      const { to, data, value, gasLimit } = Transaction.from(pending.raw);
      if (await this.replace(pending, { ...pending, to: to ?? "", data, value, gasLimit }, head)) return;
    }
    await this.#broadcast(pending);
  }

  /** The gas limit up to which the ceiling on a whole transaction leaves a call room for a rise in fees. */
  gasBudget({ baseFee }: Block, isUrgent: boolean): bigint {
    const { perGas, urgentPerGas, perTransaction } = this.options.ceilings;
    return perTransaction / (least(isUrgent ? urgentPerGas : perGas, FEE_HEADROOM * baseFee) || 1n);
  }

  async balance(): Promise<bigint> {
    return BigInt(await this.options.rpc.request<string>("eth_getBalance", [this.address, "latest"]));
  }

  get #outlet(): Rpc {
    return this.options.privateRpc ?? this.options.rpc;
  }

  async #attempt(call: Call, head: Block, nonce: number, replaced?: Attempt): Promise<Attempt | undefined> {
    const { wallet, chainId, journal, log } = this.options;
    const { to, data, value = 0n, gasLimit, purpose, isUrgent, expectedTopic } = call;
    const fees = await this.#feesFor(call, head, replaced);
    if (!fees) return undefined;

    const raw = await wallet.signTransaction({ type: 2, chainId, nonce, to, data, value, gasLimit, ...fees });
    const place = { hash: keccak256(raw), nonce, attempt: replaced ? replaced.attempt + 1 : 0 };
    const attempt = { ...place, raw, purpose, isUrgent, expectedTopic, sentAt: head.timestamp };
    await journal.record(attempt);
    log.info({ ...place, purpose, isUrgent, maxFeePerGas: `${fees.maxFeePerGas}` }, "Sending a transaction");
    await this.#broadcast(attempt);
    return attempt;
  }

  async #feesFor(call: Call, { baseFee }: Block, replaced?: Attempt) {
    const { rpc, ceilings } = this.options;
    const tip = await marketTip(rpc);
    const balance = await this.balance();
    const affordable = (balance - (call.value ?? 0n)) / call.gasLimit;
    if (affordable <= baseFee && !replaced) {
      const needed = formatEther((2n * baseFee + tip) * call.gasLimit + (call.value ?? 0n));
      throw new ListDaoError(
        "TRANSACTION_FAILED",
        `${this.address} has ${formatEther(balance)} ETH, and needs ${needed} to send`,
      );
    }
    // A cancellation must be able to outbid a routine call that has reached its own ceiling.
    const perGas = call.isUrgent || call.purpose === "cancel" ? ceilings.urgentPerGas : ceilings.perGas;
    const ceiling = least(perGas, ceilings.perTransaction / call.gasLimit, affordable);
    const old = replaced && Transaction.from(replaced.raw);
    const oldFees = old && {
      maxFeePerGas: old.maxFeePerGas ?? 0n,
      maxPriorityFeePerGas: old.maxPriorityFeePerGas ?? 0n,
    };
    return chooseFees({ baseFee, tip: call.isUrgent ? 2n * tip : tip }, ceiling, oldFees);
  }

  /** A failure here decides nothing: the node may have taken the transaction and lost only its reply. */
  async #broadcast({ hash, raw }: Attempt): Promise<void> {
    this.refusal = undefined;
    try {
      await this.#outlet.request("eth_sendRawTransaction", [raw]);
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      if (NOTHING_TO_DO.test(error.message)) return;
      if (UNDERPRICED.test(error.message)) {
        this.#underpriced.add(hash);
      } else if (error.failure === "refused") {
        if (!MAY_PASS.test(error.message)) this.refusal = error.message;
        this.#outlet.failOver?.();
      }
      this.options.log.warn({ hash, error: messageOf(error) }, "A broadcast failed");
    }
  }

  async #settle(newest: Attempt, rivals: Attempt[]): Promise<Standing["settled"]> {
    const { rpc, journal, log } = this.options;
    const { nonce } = newest;
    const end = async (attempt: Attempt, outcome: Outcome) => {
      await journal.settle(nonce, { hash: attempt.hash, outcome });
      this.#looks.delete(nonce);
      for (const { hash } of rivals) this.#underpriced.delete(hash);
      const fields = { hash: attempt.hash, nonce, purpose: attempt.purpose, outcome };
      log[outcome === "confirmed" ? "info" : "warn"](fields, "A transaction ended");
      return [{ attempt, outcome }];
    };

    for (const attempt of rivals.toReversed()) {
      const receipt = await rpc.request<Receipt>("eth_getTransactionReceipt", [attempt.hash]).catch((error) => {
        if (isRpcFailure(error, "behind")) return null;
        throw error;
      });
      if (receipt) return end(attempt, succeeded(receipt, attempt) ? "confirmed" : "failed");
    }
    // Either someone else used the nonce, or the node's receipts lag.
    const looks = (this.#looks.get(nonce) ?? 0) + 1;
    this.#looks.set(nonce, looks);
    return looks < LOOKS_FOR_RECEIPT ? [] : end(newest, "replaced");
  }
}

function succeeded({ status, to, logs }: NonNullable<Receipt>, { expectedTopic }: Attempt): boolean {
  const isExpected = ({ address, topics }: (typeof logs)[number]) =>
    topics[0] === expectedTopic && address.toLowerCase() === to?.toLowerCase();
  return Number(status) === 1 && (expectedTopic === null || logs.some(isExpected));
}
