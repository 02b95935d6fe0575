import { formatEther } from "ethers";
import { Follower } from "../sdk/chain/follower";
import { least } from "../sdk/chain/transactions/fees";
import { messageOf } from "../sdk/common/errors";
import { sleep } from "../sdk/common/sleep";
import {
  type PaymentQuote,
  type PaymentSubmission,
  type Quote,
  RELAYER_VERSION,
  type Refusal,
  type RelayerInfo,
  type Submission,
} from "../sdk/relayer/wire";
import type { SenderOptions } from "../service/sending/sender";
import { Health } from "./health";
import { type Market, MarketReader } from "./market";
import type { ServedPool } from "./pools";
import { CostReader } from "./pricing/costs";
import { l1FeeOf } from "./pricing/fees";
import { FeedError, readEthPrice } from "./pricing/price-feed";
import { gasMargin, meanGas } from "./pricing/withdrawal-gas";
import { Queue } from "./queue";
import { Quoter, type Tariff } from "./quoter";
import { Refused } from "./refused";
import { checkTerms, checkTimes, type Order } from "./terms";
import { tryOrder } from "./trial";
import { withdrawalData } from "./withdrawal-call";

const ROUND_MS = 6_000;
/** These stop the relayer from taking a withdrawal, and not from sending one that it took before. */
const PASSING_REFUSALS: Refusal[] = ["UNAVAILABLE", "QUOTE_EXPIRED", "BAD_TERMS", "FEE_TOO_LOW"];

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
  readonly #costs: CostReader;
  readonly #queue: Queue;
  readonly #quoter: Quoter;
  readonly #warned = new Map<string, string | undefined>();

  constructor(private readonly options: RelayerOptions) {
    const { rpc, wallet, chainId, pools, tariff } = options;
    this.info = { version: RELAYER_VERSION, chainId, relayer: wallet.address, pools: pools.map((p) => p.address) };
    this.#markets = new MarketReader(new Follower(rpc), chainId);
    this.health = new Health(this.#markets);
    this.#costs = new CostReader(rpc);
    this.#queue = new Queue(options, this.#markets);
    this.#quoter = new Quoter(wallet, chainId, tariff);
  }

  /** The same quotes as `paymentQuotes`, so that a fee on chain does not show which route was asked. */
  async quotes(): Promise<Quote[]> {
    return (await this.paymentQuotes()).map(({ noteFee, maxNotes, paymentSignature, ...quote }) => quote);
  }

  /** Returns only quotes that can be honoured now, because a refused wallet has already revealed its nullifier. */
  async paymentQuotes(): Promise<PaymentQuote[]> {
    const market = await this.#openMarket();
    const quotes: PaymentQuote[] = [];
    for (const { pool, costs } of await this.#costs.readAll(this.options.pools, market.head)) {
      await this.#checkCanPay(market, meanGas(costs, 1) + gasMargin(costs, 1, 1), l1FeeOf(costs, 1));
      const ethPrice = await this.#ethPriceIn(pool, market);
      if (ethPrice) quotes.push(await this.#quoter.quote(pool, costs, ethPrice, market));
    }
    if (quotes.length === 0) throw new Refused("UNAVAILABLE", "The relayer's price feed is stale or fails: try later");
    return quotes;
  }

  /** Sends a withdrawal, or throws `Refused` having spent nothing. It gives the transaction's hash. */
  submit({ quote, proof, terms }: Submission): Promise<string> {
    return this.#take({ quote, proofs: [proof], terms });
  }

  /** The same for one or more notes. */
  submitPayment(submission: PaymentSubmission): Promise<string> {
    return this.#take(submission);
  }

  async #take(order: Order): Promise<string> {
    const { wallet, chainId, pools } = this.options;
    const pool = checkTerms(order, { address: wallet.address, chainId, pools });
    try {
      return await this.#relay(order, pool);
    } catch (error) {
      if (error instanceof Refused && !PASSING_REFUSALS.includes(error.reason)) throw error;
      // Once it is stored it will be sent, so neither this request nor a repeat of it may be told that it failed.
      const hash = await this.#queue.hashOf({ to: pool.address, data: withdrawalData(order) });
      return hash ?? Promise.reject(error);
    }
  }

  async #relay(order: Order, pool: ServedPool): Promise<string> {
    const { rpc, blocklists } = this.options;
    const { proofs, terms } = order;
    const market = await this.#openMarket();
    const costs = await this.#costs.read(pool, market.head);
    const besideGas = terms.refund + l1FeeOf(costs, proofs.length);
    // Before the trial too, which a node refuses to run if the key cannot pay the refund.
    await this.#checkCanPay(market, meanGas(costs, proofs.length), besideGas);
    checkTimes(order, market.now);
    if (await blocklists.has(terms.recipient))
      throw new Refused("RECIPIENT_REFUSED", "The recipient is on a blocklist");
    // Outside the queue, so that bad proofs hold up nobody.
    const call = await tryOrder(order, { rpc, pool, costs, market });
    await this.#checkCanPay(market, call.gasLimit, besideGas);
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

  /** The market, if the relayer can screen recipients. */
  async #openMarket(): Promise<Market> {
    const [problem, market] = await Promise.all([this.#refreshLists(), this.#markets.read()]);
    if (problem) throw new Refused("UNAVAILABLE", "The relayer cannot screen recipients right now: try later");
    return market;
  }

  /** `besideGas` is in wei. */
  async #checkCanPay({ gasPrice }: Market, gasLimit: bigint, besideGas: bigint): Promise<void> {
    const { ceilings } = this.options;
    if (gasPrice > least(ceilings.perGas, ceilings.perTransaction / gasLimit)) {
      throw new Refused("UNAVAILABLE", "Gas costs more than this relayer pays: try later");
    }
    if ((await this.#queue.balance()) < besideGas + gasLimit * gasPrice) {
      throw new Refused("UNAVAILABLE", "The relayer is short of ETH: use another");
    }
  }

  /** What one ETH is worth in a pool's asset, unless its feed gives no price. */
  async #ethPriceIn({ address, ethPrice }: ServedPool, { head, now }: Market): Promise<bigint | undefined> {
    if (typeof ethPrice === "bigint") return ethPrice;
    const answer = await readEthPrice(this.options.rpc, ethPrice, head.number, now).catch((error: unknown) =>
      error instanceof FeedError ? error : Promise.reject(error),
    );
    const hasFailed = answer instanceof FeedError;
    this.#warn(`A price feed fails, so the pool ${address} gets no quote`, hasFailed ? answer.message : undefined);
    return hasFailed ? undefined : answer;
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
