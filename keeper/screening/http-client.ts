import { request as httpRequest, type IncomingHttpHeaders, type IncomingMessage, STATUS_CODES } from "node:http";
import { request as httpsRequest } from "node:https";
import { unescape as percentDecode } from "node:querystring";
import { pipeline, type Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { createGunzip } from "node:zlib";
import { ListDaoError, redactUrl } from "../../sdk/errors";

export interface HttpLimits {
  /** For one attempt, from its first byte sent to its last byte read. */
  timeoutMs: number;
  /** For how long the server may send nothing. */
  idleTimeoutMs: number;
  /** Retries and redirects count. */
  requestsPerSecond: number;
  attempts: number;
  /** The wait before the first retry. It doubles each time. */
  backoffMs: number;
  /** The longest wait before a retry. While a server asks for a longer one, requests fail at once. */
  maxWaitMs: number;
  /** Of a reply's body, once unpacked. */
  maxBytes: number;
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
  signal?: AbortSignal;
}

export interface HttpReply<Body> {
  status: number;
  headers: IncomingHttpHeaders;
  body: Body;
}

/** Its message names the origin and the cause, and holds nothing else of the request or the reply. */
class HttpError extends ListDaoError {
  override readonly name = "HttpError";

  constructor(
    url: URL,
    cause: string,
    readonly isTransient = false,
    readonly status?: number,
  ) {
    super("SOURCE_FAILED", `${redactUrl(url.href)} ${cause}`);
  }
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
const USER_AGENT = "ListDAO-keeper";
const MAX_REDIRECTS = 5;
/** One absurd Retry-After must not silence a source until the next restart. */
const MAX_PAUSE_MS = 3_600_000;
const REDIRECTS = [301, 302, 303, 307, 308];
const TRANSIENT_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const PUBLIC_HEADERS = /^(accept|if-none-match|if-modified-since)$/i;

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
        throw new HttpError(new URL(request.url), "did not answer with JSON");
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
          error instanceof HttpError && error.isTransient && (request.isRepeatable !== false || error.status === 429);
        if (!mayRetry || attempt >= attempts || this.pausedUntil - performance.now() > maxWaitMs) throw error;
        const jitter = 1 + Math.random() / 2;
        await wait(Math.min(backoffMs * 2 ** (attempt - 1) * jitter, maxWaitMs), request.signal);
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
    throw new HttpError(url, `redirected more than ${MAX_REDIRECTS} times`);
  }

  private async takeTurn(url: URL, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    // A pause may begin while a request waits for its turn, which then queues again.
    do {
      const now = performance.now();
      if (this.pausedUntil - now > this.limits.maxWaitMs) {
        throw new HttpError(url, `asked for no requests for another ${Math.ceil((this.pausedUntil - now) / 1000)} s`);
      }
      const turn = Math.max(now, this.nextTurnAt, this.pausedUntil);
      this.nextTurnAt = turn + 1000 / this.limits.requestsPerSecond;
      if (turn > now) await wait(Math.ceil(turn - now), signal);
    } while (this.pausedUntil > performance.now());
  }

  private refusal(url: URL, status: number, headers: IncomingHttpHeaders): HttpError {
    const isTransient = TRANSIENT_STATUSES.includes(status);
    const pause = isTransient ? Math.min(retryAfterMs(headers), MAX_PAUSE_MS) : 0;
    if (pause > 0) this.pausedUntil = Math.max(this.pausedUntil, performance.now() + pause);
    const answer = `answered ${status} ${STATUS_CODES[status] ?? ""}`.trim();
    const advice = pause > 0 ? `, and asked to wait ${Math.ceil(pause / 1000)} s` : "";
    return new HttpError(url, answer + advice, isTransient, status);
  }
}

/** One request on the wire. Its URL holds no user name or password. */
interface Hop {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: string;
}

function firstHop(url: URL, request: HttpRequest): Hop {
  const body = request.body === undefined ? undefined : JSON.stringify(request.body);
  const login = Buffer.from(percentDecode(`${url.username}:${url.password}`)).toString("base64");
  const headers = {
    ...(body !== undefined && { "content-type": "application/json" }),
    ...((url.username || url.password) && { authorization: `Basic ${login}` }),
    ...request.headers,
  };
  return { url: withoutLogin(url), method: request.method ?? (body === undefined ? "GET" : "POST"), headers, body };
}

function nextHop(hop: Hop, status: number, location: string | undefined): Hop {
  const url = location === undefined ? undefined : httpUrl(location, hop.url);
  if (!url) throw new HttpError(hop.url, "redirected to no valid URL");
  if (hop.url.protocol === "https:" && url.protocol !== "https:") {
    throw new HttpError(hop.url, "redirected from https to plain http");
  }
  const next = { ...hop, url: withoutLogin(url), ...(status === 303 && { method: "GET", body: undefined }) };
  if (url.origin === hop.url.origin) return next;
  if (next.method !== "GET") throw new HttpError(hop.url, `redirected a ${next.method} to another origin`);
  const headers = Object.entries(hop.headers).filter(([name]) => PUBLIC_HEADERS.test(name));
  return { ...next, headers: Object.fromEntries(headers) };
}

/** A hop in flight, with its deadlines. */
class Exchange {
  private readonly stop = new AbortController();
  private readonly deadline: NodeJS.Timeout;
  private readonly onAbort = () => this.stop.abort(this.signal?.reason);
  private response?: IncomingMessage;

  constructor(
    private readonly hop: Hop,
    private readonly limits: HttpLimits,
    private readonly signal?: AbortSignal,
  ) {
    this.deadline = setTimeout(() => this.timeOut(`took more than ${limits.timeoutMs / 1000} s`), limits.timeoutMs);
    signal?.addEventListener("abort", this.onAbort);
  }

  async send(): Promise<IncomingMessage> {
    const { url, method, body } = this.hop;
    const headers = { "user-agent": USER_AGENT, "accept-encoding": "gzip", ...this.hop.headers };
    const timeout = this.limits.idleTimeoutMs;
    try {
      this.signal?.throwIfAborted();
      this.response = await new Promise<IncomingMessage>((resolve, reject) => {
        const send = url.protocol === "https:" ? httpsRequest : httpRequest;
        send(url, { method, headers, timeout, signal: this.stop.signal }, resolve)
          .on("timeout", () => this.timeOut(`sent nothing for ${timeout / 1000} s`))
          .on("error", reject)
          .end(body);
      });
      return this.response;
    } catch (error) {
      throw this.explain(error, "cannot be reached");
    }
  }

  async *read(response: IncomingMessage): AsyncGenerator<Buffer> {
    const { maxBytes } = this.limits;
    const tooLarge = () => new HttpError(this.hop.url, `sent more than the limit of ${maxBytes / 1e6} MB`);
    if (Number(response.headers["content-length"]) > maxBytes) throw tooLarge();
    const coding = response.headers["content-encoding"]?.toLowerCase() ?? "identity";
    if (!/^(identity|(x-)?gzip)$/.test(coding)) throw new HttpError(this.hop.url, "used a compression other than gzip");
    // The pipeline's errors surface in the loop below.
    const body: Readable = coding === "identity" ? response : pipeline(response, createGunzip(), () => {});
    let size = 0;
    try {
      for await (const chunk of body) {
        size += chunk.length;
        if (size > maxBytes) throw tooLarge();
        yield chunk;
      }
      // A body with no stated length ends without an error when we hang up ourselves.
      this.stop.signal.throwIfAborted();
    } catch (error) {
      throw this.explain(error, "cut the download off");
    }
  }

  close(): void {
    clearTimeout(this.deadline);
    this.signal?.removeEventListener("abort", this.onAbort);
    if (this.response?.complete) this.response.resume();
    else this.response?.destroy();
  }

  private timeOut(cause: string): void {
    this.stop.abort(new HttpError(this.hop.url, cause, true));
  }

  /** Node's messages can quote the request, so only the code is kept, and the error is not attached as a cause. */
  private explain(error: unknown, what: string): unknown {
    if (this.stop.signal.aborted) return this.stop.signal.reason;
    if (error instanceof HttpError) return error;
    const code = String((error as NodeJS.ErrnoException).code ?? "no error code");
    if (code === "ERR_INVALID_CHAR")
      return new HttpError(this.hop.url, "was not asked: a header holds a bad character");
    return new HttpError(this.hop.url, `${what} (${code})`, !/CERT|SIGNATURE|TLS|SSL/.test(code));
  }
}

function httpUrl(url: string | URL, base?: URL): URL | undefined {
  const parsed = URL.canParse(String(url), base?.href) ? new URL(url, base) : undefined;
  return parsed && /^https?:$/.test(parsed.protocol) ? parsed : undefined;
}

function withoutLogin(url: URL): URL {
  return Object.assign(new URL(url), { username: "", password: "" });
}

/** Zero when the server names no wait. A date counts from the server's own clock. */
function retryAfterMs({ "retry-after": value = "", date = "" }: IncomingHttpHeaders): number {
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  return Date.parse(value) - (Date.parse(date) || Date.now()) || 0;
}

async function wait(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
}
