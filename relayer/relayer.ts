import { formatEther } from "ethers";
import { Follower } from "../sdk/chain/follower";
import { least } from "../sdk/chain/transactions/fees";
import { messageOf } from "../sdk/common/errors";
import { sleep } from "../sdk/common/sleep";
import { type Quote, RELAYER_VERSION, type Refusal, type RelayerInfo, type Submission } from "../sdk/relayer/wire";
import type { SenderOptions } from "../service/sending/sender";
import { Health } from "./health";
import { type Market, MarketReader, type OpenMarket } from "./market";
import type { ServedPool } from "./pools";
import { Queue } from "./queue";
import { costOf, Quoter, type Tariff } from "./quoter";
import { Refused } from "./refused";
import { checkTerms, checkTimes } from "./terms";
import { estimateGas, type WithdrawalCall, whyItWouldFail, withdrawalCall, withdrawalData } from "./withdrawal-call";

const ROUND_MS = 6_000;
/** These stop the relayer from taking a withdrawal, and not from sending one that it took before. */
const PASSING_REFUSALS: Refusal[] = ["UNAVAILABLE", "QUOTE_EXPIRED", "BAD_TERMS"];

/** The addresses that the relayer pays nothing to. */
export interface Blocklists {
  /** Reads the lists that are due. It gives what is wrong with one of them, if anything is. */
  refresh(): Promise<string | undefined>;
  /** By the last good copy of each list. */
  has(address: string): Promise<boolean>;
}

export interface RelayerOptions extends SenderOptions {
  pools: readonly ServedPool[];
  tariff: Tariff;
  blocklists: Blocklists;
  /** In wei. Below it, the log warns. */
  lowBalance: bigint;
}

/** Quotes withdrawals, checks them, and pays their gas. */
export class Relayer {
  readonly info: RelayerInfo;
  readonly health: Health;
  readonly #markets: MarketReader;
  readonly #queue: Queue;
  readonly #quoter: Quoter;
  readonly #warned = new Map<string, string | undefined>();

  constructor(private readonly options: RelayerOptions) {
    const { rpc, wallet, chainId, pools, tariff } = options;
    this.info = { version: RELAYER_VERSION, chainId, relayer: wallet.address, pools: pools.map((p) => p.address) };
    this.#markets = new MarketReader(new Follower(rpc), chainId);
    this.health = new Health(this.#markets);
    this.#queue = new Queue(options, this.#markets);
    this.#quoter = new Quoter(wallet, chainId, pools, tariff);
  }

  /** It gives none that it could not honour now: a wallet that submits in vain has shown its nullifier. */
  async quotes(): Promise<Quote[]> {
    return this.#quoter.quotes(await this.#openMarket(0n));
  }

  /** Sends a withdrawal, or throws `Refused` having spent nothing. It gives the transaction's hash. */
  async submit(submission: Submission): Promise<string> {
    const { wallet, chainId, pools } = this.options;
    const pool = checkTerms(submission, { address: wallet.address, chainId, pools });
    try {
      return await this.#relay(submission, pool);
    } catch (error) {
      if (error instanceof Refused && !PASSING_REFUSALS.includes(error.reason)) throw error;
      // Once it is stored it will be sent, so neither this request nor a repeat of it may be told that it failed.
      const hash = await this.#queue.hashOf({ to: pool.address, data: withdrawalData(submission) });
      return hash ?? Promise.reject(error);
    }
  }

  async #relay(submission: Submission, pool: ServedPool): Promise<string> {
    const { rpc, wallet, blocklists } = this.options;
    const market = await this.#openMarket(submission.terms.refund);
    const call = withdrawalCall(pool.address, submission, market.gasLimit);
    checkTimes(submission, market.now);
    if (await blocklists.has(call.recipient)) throw new Refused("RECIPIENT_REFUSED", "The recipient is on a blocklist");
    // Outside the queue, so that bad proofs hold up nobody.
    const failure = await whyItWouldFail(rpc, wallet.address, call, market.head.number);
    if (failure) throw failure;
    await this.#checkGasIsPaid(call, submission.quote, market, pool);
    return this.#queue.add(call, market.head.hash);
  }

  /** Looks after the pending transactions once. */
  async tend(): Promise<void> {
    const { blocklists, lowBalance, wallet } = this.options;
    await this.#refreshLists();
    await this.#queue.tend((recipient) => blocklists.has(recipient));
    const isLow = (await this.#queue.balance()) < lowBalance;
    this.#warn("The balance is low", isLow ? `${wallet.address} has under ${formatEther(lowBalance)} ETH` : undefined);
  }

  /** Tends until it is stopped. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const failure = await this.tend().then(() => undefined, messageOf);
      if (!signal.aborted) this.#warn("A round failed", failure);
      await sleep(ROUND_MS, signal).catch(() => undefined);
    }
  }

  /** Resolves when no transaction is being stored or sent. */
  idle(): Promise<void> {
    return this.#queue.idle();
  }

  /** The market, if the relayer can work in it. */
  async #openMarket(refund: bigint): Promise<OpenMarket> {
    const { ceilings } = this.options;
    const [problem, market] = await Promise.all([this.#refreshLists(), this.#markets.readOpen()]);
    if (problem) throw new Refused("UNAVAILABLE", "The relayer cannot screen recipients right now: try later");
    if (market.gasPrice > least(ceilings.perGas, ceilings.perTransaction / market.gasLimit)) {
      throw new Refused("UNAVAILABLE", "Gas costs more than this relayer pays: try later");
    }
    if ((await this.#queue.balance()) < refund + market.gasLimit * market.gasPrice) {
      throw new Refused("UNAVAILABLE", "The relayer is short of ETH: use another");
    }
    return market;
  }

  /** A quote holds when gas has risen, for as long as it pays for what this very withdrawal takes. */
  async #checkGasIsPaid(call: WithdrawalCall, { flatFee }: Quote, market: Market, pool: ServedPool): Promise<void> {
    const { rpc, wallet } = this.options;
    if (costOf(call.gasLimit, market, pool) <= flatFee) return;
    if (costOf(await estimateGas(rpc, wallet.address, call), market, pool) <= flatFee) return;
    throw new Refused("QUOTE_EXPIRED", "Gas has risen beyond what the quote pays for: ask for a new one in a minute");
  }

  async #refreshLists(): Promise<string | undefined> {
    const problem = await this.options.blocklists.refresh();
    this.#warn("A blocklist fails, so no withdrawal is taken", problem);
    return problem;
  }

  /** Logs a lasting trouble when it starts or changes, and when it ends. */
  #warn(trouble: string, detail: string | undefined): void {
    if (this.#warned.get(trouble) === detail) return;
    this.#warned.set(trouble, detail);
    if (detail) this.options.log.warn({ detail }, trouble);
    else this.options.log.info({ trouble }, "A trouble is over");
  }
}
