import { type BaseWallet, WeiPerEther } from "ethers";
import { divideUp, signQuote } from "../sdk/relayer/quote";
import type { Quote } from "../sdk/relayer/wire";
import type { Market, OpenMarket } from "./market";
import type { ServedPool } from "./pools";

/** Seconds for which everyone gets the same quotes, so that a fee or deadline on chain points at no one request. */
const SHARED_FOR = 60n;
/** Seconds from a quote's expiry to the deadline of its withdrawals. */
const TIME_TO_MINE = 600n;

export interface Tariff {
  feeBps: number;
  /** In wei. */
  maxRefund: bigint;
  /** The least number of seconds for which a quote is good once it is handed out. */
  quoteLifetime: number;
}

/** What `gas` costs now, in the smallest unit of a pool's asset. */
export const costOf = (gas: bigint, { gasPrice }: Market, { ethPrice }: ServedPool): bigint =>
  divideUp(gas * gasPrice * ethPrice, WeiPerEther);

export class Quoter {
  #last: { issuedAt: bigint; quotes: Promise<Quote[]> } | undefined;

  constructor(
    private readonly wallet: BaseWallet,
    private readonly chainId: number,
    private readonly pools: readonly ServedPool[],
    private readonly tariff: Tariff,
  ) {}

  quotes(market: OpenMarket): Promise<Quote[]> {
    const { now } = market;
    if (!this.#last || now < this.#last.issuedAt || now >= this.#last.issuedAt + SHARED_FOR) {
      this.#last = { issuedAt: now, quotes: Promise.all(this.pools.map((pool) => this.#quote(pool, market))) };
    }
    return this.#last.quotes;
  }

  #quote(pool: ServedPool, market: OpenMarket): Promise<Quote> {
    const { wallet, chainId, tariff } = this;
    const expiresAt = market.now + SHARED_FOR + BigInt(tariff.quoteLifetime);
    const offer = {
      chainId,
      pool: pool.address,
      relayer: wallet.address,
      // A recipient's code can use up the whole limit. What others leave of it pays for a rise in the price.
      flatFee: costOf(market.gasLimit, market, pool),
      feeBps: tariff.feeBps,
      refundPrice: pool.isToken ? pool.ethPrice : 0n,
      maxRefund: pool.isToken ? tariff.maxRefund : 0n,
      expiresAt,
      deadline: expiresAt + TIME_TO_MINE,
    };
    return signQuote(offer, wallet);
  }
}
