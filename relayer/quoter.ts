import type { BaseWallet } from "ethers";
import { signPaymentQuote } from "../sdk/relayer/quote";
import type { PaymentQuote } from "../sdk/relayer/wire";
import type { Market } from "./market";
import type { ServedPool } from "./pools";
import type { PoolCosts } from "./pricing/costs";
import { gasFees } from "./pricing/fees";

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

type Price = Pick<PaymentQuote, "flatFee" | "noteFee" | "refundPrice" | "maxRefund" | "maxNotes">;

/** A rise of a tenth uses up most of a quote's margin, and a quote that would be refused must not be handed out. */
const isOutdated = (old: Price, now: Price) =>
  now.flatFee * 10n > old.flatFee * 11n || now.refundPrice !== old.refundPrice || now.maxNotes !== old.maxNotes;

export class Quoter {
  readonly #shared = new Map<string, { issuedAt: bigint; price: Price; quote: Promise<PaymentQuote> }>();

  constructor(
    private readonly wallet: BaseWallet,
    private readonly chainId: number,
    private readonly tariff: Tariff,
  ) {}

  /** `ethPrice` is what one ETH is worth, in the smallest unit of the pool's asset. */
  quote(pool: ServedPool, costs: PoolCosts, ethPrice: bigint, { now, steadyGasPrice }: Market): Promise<PaymentQuote> {
    const { wallet, chainId, tariff } = this;
    const maxRefund = pool.isToken ? tariff.maxRefund : 0n;
    const price = {
      ...gasFees(costs, { gasPrice: steadyGasPrice, ethPrice }, maxRefund > 0n),
      refundPrice: pool.isToken ? ethPrice : 0n,
      maxRefund,
      maxNotes: costs.maxNotes,
    };
    const last = this.#shared.get(pool.address);
    if (last && now >= last.issuedAt && now < last.issuedAt + SHARED_FOR && !isOutdated(last.price, price)) {
      return last.quote;
    }

    const expiresAt = now + SHARED_FOR + BigInt(tariff.quoteLifetime);
    const parties = { chainId, pool: pool.address, relayer: wallet.address };
    const offer = { ...parties, ...price, feeBps: tariff.feeBps, expiresAt, deadline: expiresAt + TIME_TO_MINE };
    const quote = signPaymentQuote(offer, wallet);
    this.#shared.set(pool.address, { issuedAt: now, price, quote });
    return quote;
  }
}
