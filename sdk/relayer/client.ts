import { z } from "zod";
import { ListDaoError, redactUrl } from "../common/errors";
import { stringifyWithBigints } from "../common/json";
import { ProxyError } from "../common/proxy-error";
import { oneLine } from "../common/text";
import { askJson, parseServerUrl } from "../http/ask-json";
import type { fetch } from "../http/fetch";
import type { PoolId } from "../protocol/context";
import { isSignedByRelayer } from "./quote";
import {
  FEE_HEADER,
  infoSchema,
  PAYMENT_PATHS,
  type PaymentQuote,
  type PaymentSubmission,
  paymentQuotesSchema,
  problemOf,
  type Quote,
  quotesSchema,
  REFUSAL_HEADER,
  REFUSALS,
  RELAYER_PATHS,
  type Refusal,
  type RelayerInfo,
  receiptSchema,
  type Submission,
} from "./wire";

const TIMEOUT_MS = 60_000;
const MOST_MESSAGE_CHARACTERS = 300;

/**
 * A relayer's refusal, or `UNREACHABLE` or `BAD_REPLY`. After those two a withdrawal may have been sent all the same.
 * `OUTDATED` is a relayer of release 0.1.0, which was asked about a payment from several notes.
 * Whatever the reason, a relayer that was shown a proof can send it until its deadline.
 */
export class RelayerError extends ListDaoError {
  override readonly name = "RelayerError";

  constructor(
    readonly reason: Refusal | "UNREACHABLE" | "BAD_REPLY" | "OUTDATED",
    message: string,
    /** With `FEE_TOO_LOW`, a fee that the relayer says would do. */
    readonly neededFee?: bigint,
  ) {
    super("RELAYER", message);
  }
}

/** Talks to one relayer. Until `submit`, every wallet's requests are the same, and name not even a pool. */
export class RelayerClient {
  readonly #url: URL;

  constructor(
    url: string,
    private readonly options: { fetch?: typeof fetch; timeoutMs?: number } = {},
  ) {
    this.#url = parseServerUrl(url, "A relayer's");
  }

  info(signal?: AbortSignal): Promise<RelayerInfo> {
    return this.#ask(RELAYER_PATHS.info, infoSchema, signal);
  }

  /** The relayer's price for a pool, with its signature checked. `quotedTerms` makes a withdrawal's terms of it. */
  async quote(pool: PoolId, signal?: AbortSignal): Promise<Quote> {
    return this.#quoteFor(pool, await this.#ask(RELAYER_PATHS.quotes, quotesSchema, signal));
  }

  /** The same, with a price for further notes. A relayer that is `OUTDATED` still gives a `quote` for one note. */
  async paymentQuote(pool: PoolId, signal?: AbortSignal): Promise<PaymentQuote> {
    return this.#quoteFor(pool, await this.#ask(PAYMENT_PATHS.quotes, paymentQuotesSchema, signal));
  }

  /**
   * Hands over a withdrawal, and returns once the relayer has sent it. Handing over the same one again is safe.
   * Learn of its success from the pool's events: asking a node about the hash tells that node whose withdrawal it is,
   * and the hash changes if the relayer raises its gas price.
   */
  submit(submission: Submission, signal?: AbortSignal): Promise<{ transactionHash: string }> {
    return this.#ask(RELAYER_PATHS.withdrawals, receiptSchema, signal, stringifyWithBigints(submission));
  }

  /** Like `submit`, for the proofs of a payment in the order in which they were proved. */
  submitPayment(submission: PaymentSubmission, signal?: AbortSignal): Promise<{ transactionHash: string }> {
    return this.#ask(PAYMENT_PATHS.payments, receiptSchema, signal, stringifyWithBigints(submission));
  }

  #quoteFor<Q extends Quote>(pool: PoolId, { quotes }: { quotes: Q[] }): Q {
    const quote = quotes.find(
      (offered) => offered.chainId === pool.chainId && offered.pool.toLowerCase() === pool.address.toLowerCase(),
    );
    if (!quote) {
      const what = `does not serve the pool ${pool.address} on chain ${pool.chainId}`;
      throw this.#error("BAD_QUOTE", `${what}, or has no price for its token right now`);
    }
    if (!isSignedByRelayer(quote)) throw this.#error("BAD_QUOTE", "gave a quote with a wrong signature");
    return quote;
  }

  async #ask<T>(path: string, schema: z.ZodType<T>, signal?: AbortSignal, body?: string): Promise<T> {
    const { fetch: send, timeoutMs = TIMEOUT_MS } = this.options;
    const timeout = AbortSignal.timeout(timeoutMs);
    let response: Response;
    let reply: unknown;
    try {
      const either = signal ? AbortSignal.any([signal, timeout]) : timeout;
      ({ response, reply } = await askJson(this.#url, path, { body, send, signal: either }));
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof ProxyError) throw this.#error("UNREACHABLE", `cannot be reached: ${error.message}`);
      const what = timeout.aborted ? "did not answer in time" : "cannot be reached";
      throw this.#error("UNREACHABLE", `${what}: check its URL, or use another`);
    }

    if (!response.ok) throw this.#refusal(path, response, reply);
    const result = schema.safeParse(reply);
    if (result.success) return result.data;
    throw this.#error("BAD_REPLY", `gave a reply that cannot be read (${problemOf(result.error)}): check its URL`);
  }

  #refusal(path: string, { status, headers }: Response, reply: unknown): RelayerError {
    const reason = REFUSALS.find((known) => known === headers.get(REFUSAL_HEADER));
    const message = z.object({ message: z.string() }).safeParse(reply).data?.message;
    if (!reason || !message) return this.#error("BAD_REPLY", `answered with status ${status}: check its URL`);
    // A wrong path in the URL gets a 404 too, but a later relayer's then lists the route.
    if (status === 404 && Object.values<string>(PAYMENT_PATHS).includes(path) && !message.includes(path)) {
      return this.#error("OUTDATED", "is of release 0.1.0, and cannot pay from several notes: use another");
    }
    const fee = reason === "FEE_TOO_LOW" ? headers.get(FEE_HEADER)?.match(/^\d{1,78}$/)?.[0] : undefined;
    // A stranger wrote it, and it may be shown on a terminal.
    const what = `refused: ${oneLine(message.slice(0, MOST_MESSAGE_CHARACTERS))}`;
    return this.#error(reason, what, fee === undefined ? undefined : BigInt(fee));
  }

  #error(reason: RelayerError["reason"], what: string, neededFee?: bigint): RelayerError {
    return new RelayerError(reason, `The relayer at ${redactUrl(this.#url.href)} ${what}`, neededFee);
  }
}
