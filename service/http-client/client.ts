import { type IncomingHttpHeaders, STATUS_CODES } from "node:http";
import { text } from "node:stream/consumers";
import { ListDaoError } from "../../sdk/common/errors";
import { sleep } from "../../sdk/common/sleep";
import { Exchange, type ExchangeLimits } from "./exchange";
import { HttpFailure } from "./failure";
import { firstHop, httpUrl, nextHop } from "./hop";

export interface HttpLimits extends ExchangeLimits {
  /** Retries and redirects count. */
  requestsPerSecond: number;
  attempts: number;
  /** The wait before the first retry. It doubles each time. */
  backoffMs: number;
  /** The longest wait before a retry. While a server asks for a longer one, requests fail at once. */
  maxWaitMs: number;
}

export interface HttpRequest {
  /** A user name and password in it are sent as basic authentication. */
  url: string | URL;
  method?: "GET" | "POST";
  /** They go to the origin of `url` alone, except for `Accept` and the conditions of a conditional request. */
  headers?: Record<string, string>;
  /** Sent as JSON. */
  body?: unknown;
  /** Statuses besides 2xx that are an answer, not a failure. */
  expect?: readonly number[];
  /** Turn it off for a request that must not take effect twice: only a 429 is then retried. */
  isRepeatable?: boolean;
  /** Runs before each request on the wire, retries and redirects included. By throwing it stops the request. */
  beforeSend?(): Promise<void>;
  signal?: AbortSignal;
}

export interface HttpReply<Body> {
  status: number;
  headers: IncomingHttpHeaders;
  body: Body;
}

const DEFAULT_LIMITS: HttpLimits = {
  timeoutMs: 30_000,
  idleTimeoutMs: 30_000,
  requestsPerSecond: 10,
  attempts: 4,
  backoffMs: 500,
  maxWaitMs: 60_000,
  maxBytes: 16e6,
};
const MAX_REDIRECTS = 5;
/** One absurd Retry-After must not silence a source until the next restart. */
const MAX_PAUSE_MS = 3_600_000;
const REDIRECTS = [301, 302, 303, 307, 308];
const TRANSIENT_STATUSES = [408, 425, 429, 500, 502, 503, 504];

/**
 * The client of one HTTP service: its rate limit and its pauses hold for all requests made through it.
 * It is built on node:http because fetch passes some cut-off bodies, gzipped ones among them, as complete.
 */
export class HttpClient {
  private readonly limits: HttpLimits;
  private nextTurnAt = 0;
  private pausedUntil = 0;

  constructor(limits: Partial<HttpLimits> = {}) {
    this.limits = { ...DEFAULT_LIMITS, ...limits };
  }

  /** The body is undefined when the reply has none, or has an `expect`ed error status and is not JSON. */
  json(request: HttpRequest, parse: (text: string) => unknown = JSON.parse): Promise<HttpReply<unknown>> {
    const headers = { accept: "application/json", ...request.headers };
    return this.download({ ...request, headers }, async (reply) => {
      const body = await text(reply.body);
      try {
        return { ...reply, body: parse(body) };
      } catch {
        if (body === "" || reply.status >= 300) return { ...reply, body: undefined };
        throw new HttpFailure(new URL(request.url), "did not answer with JSON");
      }
    });
  }

  /** Streams the reply to `consume`, which starts afresh if the download breaks. Its own errors are not retried. */
  async download<T>(
    request: HttpRequest,
    consume: (reply: HttpReply<AsyncIterable<Buffer>>) => Promise<T>,
  ): Promise<T> {
    const url = httpUrl(request.url);
    if (!url) throw new ListDaoError("INVALID_INPUT", "A source's URL must be a valid http or https URL");
    const { attempts, backoffMs, maxWaitMs } = this.limits;
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.attempt(url, request, consume);
      } catch (error) {
        request.signal?.throwIfAborted();
        const mayRetry =
          error instanceof HttpFailure && error.isTransient && (request.isRepeatable !== false || error.status === 429);
        if (!mayRetry || attempt >= attempts || this.pausedUntil - performance.now() > maxWaitMs) throw error;
        const jitter = 1 + Math.random() / 2;
        await sleep(Math.min(backoffMs * 2 ** (attempt - 1) * jitter, maxWaitMs), request.signal);
      }
    }
  }

  private async attempt<T>(
    url: URL,
    request: HttpRequest,
    consume: (reply: HttpReply<AsyncIterable<Buffer>>) => Promise<T>,
  ): Promise<T> {
    let hop = firstHop(url, request);
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      await this.takeTurn(url, request.signal);
      await request.beforeSend?.();
      const exchange = new Exchange(hop, this.limits, request.signal);
      try {
        const response = await exchange.send();
        const { statusCode: status = 0, headers } = response;
        if (REDIRECTS.includes(status)) {
          hop = nextHop(hop, status, headers.location);
          continue;
        }
        if (status >= 300 && !request.expect?.includes(status)) throw this.refusal(hop.url, status, headers);
        return await consume({ status, headers, body: exchange.read(response) });
      } finally {
        exchange.close();
      }
    }
    throw new HttpFailure(url, `redirected more than ${MAX_REDIRECTS} times`);
  }

  private async takeTurn(url: URL, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    // A pause may begin while a request waits for its turn, which then queues again.
    do {
      const now = performance.now();
      if (this.pausedUntil - now > this.limits.maxWaitMs) {
        throw new HttpFailure(url, `asked for no requests for another ${Math.ceil((this.pausedUntil - now) / 1000)} s`);
      }
      const turn = Math.max(now, this.nextTurnAt, this.pausedUntil);
      this.nextTurnAt = turn + 1000 / this.limits.requestsPerSecond;
      if (turn > now) await sleep(Math.ceil(turn - now), signal);
    } while (this.pausedUntil > performance.now());
  }

  private refusal(url: URL, status: number, headers: IncomingHttpHeaders): HttpFailure {
    const isTransient = TRANSIENT_STATUSES.includes(status);
    const pause = isTransient ? Math.min(retryAfterMs(headers), MAX_PAUSE_MS) : 0;
    if (pause > 0) this.pausedUntil = Math.max(this.pausedUntil, performance.now() + pause);
    const answer = `answered ${status} ${STATUS_CODES[status] ?? ""}`.trim();
    const advice = pause > 0 ? `, and asked to wait ${Math.ceil(pause / 1000)} s` : "";
    return new HttpFailure(url, answer + advice, isTransient, status);
  }
}

/** Zero when the server names no wait. A date counts from the server's own clock. */
function retryAfterMs({ "retry-after": value = "", date = "" }: IncomingHttpHeaders): number {
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  return Date.parse(value) - (Date.parse(date) || Date.now()) || 0;
}
