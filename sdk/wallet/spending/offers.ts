import { id } from "ethers";
import { formatAmount } from "../../chain/asset";
import { ListDaoError } from "../../common/errors";
import { within } from "../../common/sleep";
import { RelayerClient, RelayerError } from "../../relayer/client";
import { feeOf, quotedTerms } from "../../relayer/quote";
import type { Quote } from "../../relayer/wire";
import { isExpiredAt } from "../sending/transaction";
import { earliestNextBlock } from "../sending/watch";
import { isMined } from "../session/pending";
import type { Session } from "../session/session";
import type { SpendRequest } from "./request";

/** Among several relayers, how long any may take, and how long the rest may once one has made an offer that would do. */
const ANSWER_MS = 10_000;
const STRAGGLER_MS = 2_000;
/** A quote with less time left than this might not outlast the proofs on a slow device. */
const PROVING_SECONDS = 120;
const SECONDS_PER_FURTHER_PROOF = 30;

/** One relayer's price for one recipient. */
export interface Offer {
  url: string;
  quote: Quote;
  /** What it asked for on top of its quote when it last refused this recipient, whose code may need more gas. */
  surcharge: bigint;
}

/** What a request comes to under an offer. */
interface Priced {
  fee: bigint;
  delivered: bigint;
}

/** A relayer as the record knows it. Its URL may hold a key. */
export const relayerIdOf = (url: string): string => id(url).slice(2, 18);

/** The fee for taking `total`, which includes it, from so many notes. */
export const feeUnder = ({ quote, surcharge }: Offer, { refund }: SpendRequest, total: bigint, notes: number): bigint =>
  feeOf(quote, total, refund, notes) + surcharge;

/** What leaves the pool, how much of it is the fee, and from how many notes. */
export interface Sums {
  total: bigint;
  fee: bigint;
  notes: number;
}

/** The terms to prove. Every relayed proof takes its fee from here, so none can be above the maximum. */
export function termsUnder(session: Session, request: SpendRequest, { quote }: Offer, { total, fee, notes }: Sums) {
  const { asset, timestamp } = session.holdings.view.info;
  const { recipient, refund, maxFee = fee, customList } = request;
  if (fee > maxFee) {
    const over = `The relayer's fee is ${formatAmount(fee, asset)}, above the maximum of ${formatAmount(maxFee, asset)}`;
    throw new ListDaoError("FEE_TOO_HIGH", `${over}: raise that, wait, or use another relayer`);
  }
  const wanted = { recipient, refund, amount: total, notes, fee, requireCanonical: !customList };
  return quotedTerms(quote, wanted, timestamp);
}

/** Whether a proof that is made under a quote could still be handed over, as of the last sync. */
export const isOpen = (session: Session, { expiresAt, deadline }: Quote): boolean =>
  earliestNextBlock(session) <= expiresAt && earliestNextBlock(session) < deadline;

/** Asks a relayer for its prices, in a request that names nothing. */
async function askOffer(session: Session, request: SpendRequest, url: string, limit?: Limit): Promise<Offer> {
  const { signal = session.signal, timeoutMs } = limit ?? {};
  const [relayer, { pool }] = [new RelayerClient(url, { timeoutMs }), session.keys];
  const quote = !request.isPayment
    ? await relayer.quote(pool, signal)
    : await relayer.paymentQuote(pool, signal).catch((error: unknown) => {
        // A relayer of 0.1.0 lacks the route, and a proxy in front of it may say so in words of its own.
        const lacksRoute = error instanceof RelayerError && ["OUTDATED", "BAD_REPLY"].includes(error.reason);
        return lacksRoute ? relayer.quote(pool, signal) : Promise.reject(error);
      });
  if (!isOpen(session, quote)) throw new ListDaoError("RELAYER", "The relayer's quote has expired: ask for another");
  return { url, quote, surcharge: surchargeOf(session, request, url) };
}

/** Keeps to an offer's quote while it lasts, so that the fee is the one that was shown. No other relayer is asked. */
export async function renewed(session: Session, request: SpendRequest, offer: Offer, notes: number): Promise<Offer> {
  const { url, quote } = offer;
  const needed = PROVING_SECONDS + (notes - 1) * SECONDS_PER_FURTHER_PROOF;
  if (quote.expiresAt < earliestNextBlock(session) + needed) return askOffer(session, request, url);
  return { url, quote, surcharge: surchargeOf(session, request, url) };
}

interface Limit {
  signal: AbortSignal;
  timeoutMs?: number;
}

/**
 * Asks all the request's relayers at once, and takes the one that delivers most for least. `price` throws if an offer
 * will not do. One that has let this recipient down comes last, or a low quote that it never honours would always win.
 */
export async function cheapestOffer<Result extends Priced>(
  session: Session,
  request: SpendRequest,
  price: (offer: Offer) => Result,
): Promise<Result & { offer: Offer }> {
  const { relayers } = request;
  const over = new AbortController();
  const signal = AbortSignal.any([session.signal, over.signal]);
  const limit = { signal, timeoutMs: relayers.length > 1 ? ANSWER_MS : undefined };
  const usable: (Result & { offer: Offer })[] = [];
  const answers = relayers.map(async (url) => {
    const offer = await askOffer(session, request, url, limit);
    usable.push({ ...price(offer), offer });
  });
  try {
    await Promise.any(answers);
    await within(STRAGGLER_MS, Promise.allSettled(answers), session.signal);
  } catch (error) {
    session.signal.throwIfAborted();
    throw error instanceof AggregateError ? noOffer(error.errors) : error;
  } finally {
    over.abort();
  }
  const rankOf = ({ url }: Offer) => Number(hasLetDown(session, request, url));
  const isBetter = (a: (typeof usable)[number], b: typeof a) =>
    (rankOf(a.offer) - rankOf(b.offer) ||
      Number(b.delivered - a.delivered) ||
      Number(a.fee - b.fee) ||
      relayers.indexOf(a.offer.url) - relayers.indexOf(b.offer.url)) < 0;
  return usable.reduce((best, each) => (isBetter(each, best) ? each : best));
}

/** What was wrong with an answer says more than the silence of the others. */
function noOffer(errors: unknown[]): unknown {
  const isFailure = (error: unknown): error is ListDaoError =>
    error instanceof ListDaoError && error.code === "RELAYER";
  const telling =
    errors.find((error) => error instanceof ListDaoError && error.code === "FEE_TOO_HIGH") ??
    errors.find((error) => !isFailure(error));
  if (telling || errors.length === 1) return telling ?? errors[0];
  const reasons = new Set(errors.filter(isFailure).map(({ message }) => message));
  return new ListDaoError("RELAYER", `None of the ${errors.length} relayers will do. ${[...reasons].join(". ")}`);
}

const latestTry = ({ journal }: Session, { recipient }: SpendRequest, url: string) =>
  journal.transactions.findLast(
    ({ spend, relayer }) => spend?.recipient === recipient && relayer?.id === relayerIdOf(url),
  );

const surchargeOf = (session: Session, request: SpendRequest, url: string): bigint =>
  BigInt(latestTry(session, request, url)?.relayer?.surcharge ?? 0);

function hasLetDown(session: Session, request: SpendRequest, url: string): boolean {
  const sent = latestTry(session, request, url);
  if (!sent || isMined(session.holdings, sent)) return false;
  return sent.relayer?.hasFailed ?? isExpiredAt(sent, session.head.timestamp);
}
