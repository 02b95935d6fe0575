import { type BaseWallet, formatEther, keccak256, Transaction, toQuantity } from "ethers";
import type { Logger } from "pino";
import { type Block, getBlock } from "../../sdk/chain/blocks";
import { readGasPrices } from "../../sdk/chain/gas-prices";
import type { Rpc } from "../../sdk/chain/rpc";
import { RpcError } from "../../sdk/chain/rpc-error";
import { broadcast } from "../../sdk/chain/transactions/broadcast";
import { cancellationCall } from "../../sdk/chain/transactions/cancellation";
import {
  chooseFees,
  type Fees,
  feeFields,
  feesOf,
  least,
  readFeeMarket,
  wantedFees,
} from "../../sdk/chain/transactions/fees";
import { ListDaoError } from "../../sdk/common/errors";
import { type GasPrices, PRAGUE_PRICES } from "../../sdk/protocol/gas";
import { Bidding, type Bounds, canPay, type FeeCeilings } from "./fees";
import type { Attempt, Journal } from "./journal";
import { findMined, type Settlement } from "./settlement";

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
  /** It throws if this process may no longer send. */
  beforeBroadcast?(): Promise<void>;
}

/** One key's transactions as of one block. */
export interface Standing {
  head: Block;
  /** The newest attempt at each nonce that is still open, lowest first. */
  pending: Attempt[];
  /** What has come to an end since the last look. */
  settled: Settlement[];
  /** The nonce of the next new transaction. */
  freeNonce: number;
}

/** The gas limit that a pending call needs at a chain's prices, if that is known. */
type GasLimitAt = (prices: GasPrices) => bigint | undefined;

/** Seconds of chain time after which a transaction that is not mined gets higher fees. */
const STUCK_AFTER = 48;
const STUCK_FOR_LONG = 10 * 60;
const LOOKS_FOR_RECEIPT = 5;
const MOST_STEPS_DOWN = 4;
const FEE_HEADROOM = 4n;

export const isStuck = ({ sentAt }: Attempt, head: Block): boolean => head.timestamp - sentAt >= STUCK_AFTER;

export function callIn({ raw, purpose, isUrgent, expectedTopic }: Attempt): Call {
  const { to, data, value, gasLimit } = Transaction.from(raw);
  return { to: to ?? "", data, value, gasLimit, purpose, isUrgent, expectedTopic };
}

const feesIn = ({ raw }: Attempt): Fees => feesOf(Transaction.from(raw));

/**
 * The one sender of a key. It stores each transaction before it broadcasts it, and takes everything else from the
 * chain: so after a crash at any step there is neither a gap in the nonces nor a second transaction for one job.
 * Its methods must not run at the same time.
 */
export class Sender {
  /** Why the last broadcast was refused, if waiting will not help. */
  refusal: string | undefined;
  readonly #biddings = new Map<number, Bidding>();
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
      const rivals = attempts.filter(({ nonce }) => nonce === newest.nonce);
      if (newest.nonce < nextNonce) {
        standing.settled.push(...(await this.#settle(newest, rivals)));
      } else if (newest.nonce === standing.freeNonce) {
        this.#biddingAt(rivals[0] ?? newest);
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
    const bounds = await this.#boundsOf(call, head);
    if (!canPay(bounds)) {
      const needed = formatEther(wantedFees(bounds.market).maxFeePerGas * call.gasLimit + (call.value ?? 0n));
      const message = `${this.address} has ${formatEther(bounds.balance)} ETH, and needs ${needed} to send`;
      throw new ListDaoError("TRANSACTION_FAILED", `${message} a call with a gas limit of ${call.gasLimit}`);
    }
    const fees = chooseFees(bounds.market, least(bounds.ceiling, bounds.affordable));
    if (!fees) throw new ListDaoError("TRANSACTION_FAILED", "No fees fit under the ceiling");
    this.#biddings.delete(standing.freeNonce);
    const attempt = await this.#attempt(call, fees, bounds, { nonce: standing.freeNonce, attempt: 0 });
    standing.pending.push(attempt);
    standing.freeNonce++;
    return attempt;
  }

  /** Puts a call in a pending one's place. It gives nothing if the ceiling allows no higher fees. */
  async replace(pending: Attempt, call: Call, head: Block): Promise<Attempt | undefined> {
    const bounds = await this.#boundsOf(call, head);
    const fees = this.#biddingAt(pending).outbid(feesIn(pending), bounds);
    return fees && this.#attempt(call, fees, bounds, after(pending));
  }

  /** Tries to use up a pending transaction's nonce with one that does nothing. It gives nothing if the key cannot pay. */
  async cancel(pending: Attempt, head: Block): Promise<Attempt | undefined> {
    const nothing = cancellationCall(this.address, (await this.#gasPrices()) ?? PRAGUE_PRICES);
    return this.#supersede(pending, { ...nothing, purpose: "cancel", isUrgent: false, expectedTopic: null }, head);
  }

  /** Broadcasts a pending transaction again, as nodes drop them; with other fees or more gas if it needs them. */
  async push(pending: Attempt, head: Block, gasLimitAt?: GasLimitAt): Promise<void> {
    // A node can take a transaction and pass it on to nobody.
    if (isStuck(pending, head)) this.#outlet.failOver?.();
    const bidding = this.#biddingAt(pending);
    let revised = await this.#revise(pending, head, gasLimitAt);
    if (!revised) {
      const isFirstReply = !bidding.hasHeardOf(pending.hash);
      await this.#broadcast(pending);
      if (isFirstReply) revised = await this.#revise(pending, head, gasLimitAt);
    }
    // Each refusal lowers the fees by a fifth, and they stop at the next block's price.
    for (let steps = 0; revised && bidding.isRefused && steps < MOST_STEPS_DOWN; steps++) {
      revised = await this.#revise(revised, head, gasLimitAt);
    }
  }

  /** Why a pending transaction is not being mined, if an operator should know. `now` is in chain time. */
  troubleWith(pending: Attempt, now: number): string | undefined {
    const { since, cause } = this.#biddingAt(pending);
    return this.refusal ?? (now - since > STUCK_FOR_LONG ? cause : undefined);
  }

  /** The gas limit up to which the ceiling on a whole transaction leaves a call room for a rise in fees. */
  async gasBudget(head: Block, isUrgent: boolean): Promise<bigint> {
    const { rpc, ceilings } = this.options;
    const price = head.baseFee || (await readFeeMarket(rpc, head)).tip;
    const perGas = isUrgent ? ceilings.urgentPerGas : ceilings.perGas;
    return ceilings.perTransaction / (least(perGas, FEE_HEADROOM * price) || 1n);
  }

  async balance(): Promise<bigint> {
    return BigInt(await this.options.rpc.request<string>("eth_getBalance", [this.address, "latest"]));
  }

  get #outlet(): Rpc {
    return this.options.privateRpc ?? this.options.rpc;
  }

  #biddingAt({ nonce, sentAt }: Attempt): Bidding {
    const bidding = this.#biddings.get(nonce) ?? new Bidding(sentAt);
    this.#biddings.set(nonce, bidding);
    return bidding;
  }

  /** A pending transaction must still be handled while the gas price probes fail. */
  #gasPrices(): Promise<GasPrices | undefined> {
    return readGasPrices(this.options.rpc).catch((error: unknown) => {
      if (error instanceof RpcError) return undefined;
      throw error;
    });
  }

  /** Signs a pending call anew if it cannot be mined as it is, or bids more than it may. */
  async #revise(pending: Attempt, head: Block, gasLimitAt?: GasLimitAt): Promise<Attempt | undefined> {
    const [call, own, bidding] = [callIn(pending), feesIn(pending), this.#biddingAt(pending)];
    const stuck = isStuck(pending, head);
    const isOverdue = stuck || bidding.isRefused;
    const prices = isOverdue ? await this.#gasPrices() : undefined;
    if (prices) {
      const wanted =
        call.purpose === "cancel"
          ? { ...call, ...cancellationCall(this.address, prices) }
          : { ...call, gasLimit: gasLimitAt?.(prices) ?? call.gasLimit };
      // A fork can raise prices, or lower the cap. Release 0.1.0 stored cancellations that Flashbots does not mine.
      const lacksGas = wanted.gasLimit * 10n > call.gasLimit * 11n;
      const exceedsCap = call.gasLimit > prices.mostPerTransaction && wanted.gasLimit < call.gasLimit;
      if (lacksGas || exceedsCap || wanted.data !== call.data) return this.#supersede(pending, wanted, head);
    }
    if (!isOverdue && !bidding.isUnderpriced && own.maxFeePerGas <= this.#ceilingOf(call)) return undefined;

    const bounds = await this.#boundsOf(call, head);
    const fees = bidding.revise(own, bounds, { isStuck: stuck, hasWaited: stuck || pending.attempt > 0 });
    return fees && this.#attempt(call, fees, bounds, after(pending));
  }

  /** For a transaction that is not to be broadcast again, even if it cannot be outbid. */
  async #supersede(pending: Attempt, call: Call, head: Block): Promise<Attempt | undefined> {
    const bounds = await this.#boundsOf(call, head);
    const fees = this.#biddingAt(pending).outbidOrRestart(feesIn(pending), bounds);
    return fees && this.#attempt(call, fees, bounds, after(pending));
  }

  #ceilingOf({ isUrgent, purpose, gasLimit }: Call): bigint {
    const { perGas, urgentPerGas, perTransaction } = this.options.ceilings;
    // A cancellation must be able to outbid a routine call that has reached its own ceiling.
    return least(isUrgent || purpose === "cancel" ? urgentPerGas : perGas, perTransaction / gasLimit);
  }

  async #boundsOf(call: Call, head: Block): Promise<Bounds & { balance: bigint }> {
    const { gasLimit, value = 0n, isUrgent } = call;
    const market = await readFeeMarket(this.options.rpc, head);
    const balance = await this.balance();
    return {
      market: isUrgent ? { ...market, tip: 2n * market.tip } : market,
      ceiling: this.#ceilingOf(call),
      affordable: balance > value ? (balance - value) / gasLimit : 0n,
      gasLimit,
      now: head.timestamp,
      balance,
    };
  }

  async #attempt(call: Call, fees: Fees, bounds: Bounds, place: Pick<Attempt, "nonce" | "attempt">): Promise<Attempt> {
    const { wallet, chainId, journal, log } = this.options;
    const { to, data, value = 0n, gasLimit, purpose, isUrgent, expectedTopic } = call;
    const transaction = { chainId, nonce: place.nonce, to, data, value, gasLimit, ...feeFields(fees, bounds.market) };
    const raw = await wallet.signTransaction(transaction);
    const named = { hash: keccak256(raw), ...place, purpose, isUrgent };
    const attempt = { ...named, raw, expectedTopic, sentAt: bounds.now };
    await journal.record(attempt);
    log.info({ ...named, maxFeePerGas: `${fees.maxFeePerGas}`, gasLimit: `${gasLimit}` }, "Sending a transaction");
    await this.#broadcast(attempt);
    return attempt;
  }

  /** A failure here ends nothing: the node may have taken the transaction and lost only its reply. */
  async #broadcast(attempt: Attempt): Promise<void> {
    await this.options.beforeBroadcast?.();
    const reply = await broadcast(this.#outlet, attempt.raw);
    const bidding = this.#biddingAt(attempt);
    bidding.hear(attempt.hash, feesIn(attempt), reply);
    this.refusal = bidding.isRefused ? reply.message : undefined;
    if (bidding.isRefused || reply.verdict === "deferred") this.#outlet.failOver?.();
    if (!["accepted", "known", "nonce-used"].includes(reply.verdict)) {
      this.options.log.warn({ hash: attempt.hash, error: reply.message }, "A broadcast failed");
    }
  }

  async #settle(newest: Attempt, rivals: Attempt[]): Promise<Settlement[]> {
    const { rpc, journal, log } = this.options;
    const { nonce } = newest;
    const mined = await findMined(rpc, this.address, rivals);
    // Either someone else used the nonce, or the node's receipts lag.
    const looks = (this.#looks.get(nonce) ?? 0) + 1;
    this.#looks.set(nonce, looks);
    if (!mined && looks < LOOKS_FOR_RECEIPT) return [];

    const unseen = "its nonce is used, and the node has no receipt for it";
    const settlement = mined ?? { attempt: newest, outcome: "replaced", reason: unseen };
    const { attempt, outcome, reason } = settlement;
    await journal.settle(nonce, { hash: attempt.hash, outcome });
    this.#looks.delete(nonce);
    this.#biddings.delete(nonce);
    const fields = { hash: attempt.hash, nonce, purpose: attempt.purpose, outcome, reason };
    log[outcome === "confirmed" ? "info" : "warn"](fields, "A transaction ended");
    return [settlement];
  }
}

const after = ({ nonce, attempt }: Attempt) => ({ nonce, attempt: attempt + 1 });
