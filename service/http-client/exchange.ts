import type { IncomingMessage } from "node:http";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { ProxyError } from "../../sdk/common/proxy-error";
import { sendRequest } from "../../sdk/node/proxy/request";
import { HttpFailure } from "./failure";
import type { Hop } from "./hop";

export interface ExchangeLimits {
  /** For one attempt, from its first byte sent to its last byte read. */
  timeoutMs: number;
  /** For how long the server may send nothing. */
  idleTimeoutMs: number;
  /** Of a reply's body, once unpacked. */
  maxBytes: number;
}

const USER_AGENT = "ListDAO-keeper";

/** A hop in flight, with its deadlines. */
export class Exchange {
  private readonly stop = new AbortController();
  private readonly deadline: NodeJS.Timeout;
  private readonly onAbort = () => this.stop.abort(this.signal?.reason);
  private response?: IncomingMessage;

  constructor(
    private readonly hop: Hop,
    private readonly limits: ExchangeLimits,
    private readonly signal?: AbortSignal,
  ) {
    this.deadline = setTimeout(() => this.timeOut(`took more than ${limits.timeoutMs / 1000} s`), limits.timeoutMs);
    signal?.addEventListener("abort", this.onAbort);
  }

  async send(): Promise<IncomingMessage> {
    const { url, method, body } = this.hop;
    const headers = { "user-agent": USER_AGENT, "accept-encoding": "gzip", ...this.hop.headers };
    const timeoutMs = this.limits.idleTimeoutMs;
    const idle = { timeoutMs, onTimeout: () => this.timeOut(`sent nothing for ${timeoutMs / 1000} s`) };
    try {
      this.signal?.throwIfAborted();
      this.response = await sendRequest(url, { method, headers, body, idle, signal: this.stop.signal });
      return this.response;
    } catch (error) {
      throw this.explain(error, "cannot be reached");
    }
  }

  async *read(response: IncomingMessage): AsyncGenerator<Buffer> {
    const { maxBytes } = this.limits;
    const tooLarge = () => new HttpFailure(this.hop.url, `sent more than the limit of ${maxBytes / 1e6} MB`);
    if (Number(response.headers["content-length"]) > maxBytes) throw tooLarge();
    const coding = response.headers["content-encoding"]?.toLowerCase() ?? "identity";
    if (!/^(identity|(x-)?gzip)$/.test(coding))
      throw new HttpFailure(this.hop.url, "used a compression other than gzip");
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
    this.stop.abort(new HttpFailure(this.hop.url, cause, true));
  }

  /** Node's messages can quote the request, so only the code is kept, and the error is not attached as a cause. */
  private explain(error: unknown, what: string): unknown {
    if (this.stop.signal.aborted) return this.stop.signal.reason;
    if (error instanceof HttpFailure) return error;
    if (error instanceof ProxyError)
      return new HttpFailure(this.hop.url, `${what}: ${error.message}`, error.isTransient);
    const code = String((error as NodeJS.ErrnoException).code ?? "no error code");
    if (code === "ERR_INVALID_CHAR")
      return new HttpFailure(this.hop.url, "was not asked: a header holds a bad character");
    return new HttpFailure(this.hop.url, `${what} (${code})`, !/CERT|SIGNATURE|TLS|SSL/.test(code));
  }
}
