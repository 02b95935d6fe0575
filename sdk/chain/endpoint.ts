import { encodeBase64, toUtf8Bytes } from "ethers";
import { onAbort } from "../common/abort";
import { messageOf, redactUrl } from "../common/errors";
import { ProxyError } from "../common/proxy-error";
import { say } from "../common/wording";
import { fetch } from "../http/fetch";
import { parseBody, readBodyWithin } from "../http/read-body";
import { wellFormed } from "./replies";
import { asksForHistory, classify, RpcError } from "./rpc-error";

const MAX_REPLY_BYTES = 48 * 1024 * 1024;
/** Shorter parts of a URL, such as `v3` or `rpc`, are words that a message needs. */
const SHORTEST_KEY = 8;
const NEVER_CONNECTED = /\bconnect\b|getaddrinfo|certificate/i;

interface Reply {
  result?: unknown;
  error?: { code?: number; message?: unknown; data?: unknown };
}

/** One JSON-RPC URL. It makes one attempt at a request, and keeps the URL's key out of every error. */
export class Endpoint {
  readonly name: string;
  readonly #url: URL;
  readonly #headers: Record<string, string> = { "content-type": "application/json" };
  readonly #secrets: string[];

  constructor(url: string) {
    this.name = redactUrl(url);
    this.#url = new URL(url);
    const { username, password, pathname, search } = this.#url;
    const parts = [username, password, ...pathname.split("/"), ...search.split(/[?&=]/)];
    if (username || password) {
      // fetch refuses a URL that holds credentials.
      const credentials = encodeBase64(toUtf8Bytes(`${decoded(username)}:${decoded(password)}`));
      this.#headers.authorization = `Basic ${credentials}`;
      this.#url.username = this.#url.password = "";
      parts.push(credentials);
    }
    const isSecret = (part: string) => part.length >= SHORTEST_KEY || (part !== "" && part === password);
    this.#secrets = parts.filter(isSecret).flatMap((part) => [part, decoded(part)]);
  }

  async request(method: string, params: unknown[], timeoutMs: number, signal?: AbortSignal): Promise<unknown> {
    const { response, text } = await this.#post({ jsonrpc: "2.0", id: 1, method, params }, timeoutMs, signal);
    const reply: Reply | undefined = parseBody(text);
    if (response.ok && reply && !reply.error && "result" in reply) {
      return wellFormed(`The node at ${this.name}`, method, params, reply.result);
    }

    const error = reply?.error && { code: reply.error.code, message: String(reply.error.message ?? reply.error) };
    const said = error ? this.#redact(error.message) : `HTTP ${response.status}, with no JSON-RPC answer`;
    const failure = classify(response.status, error, asksForHistory(method, params));
    throw new RpcError(failure, `The node at ${this.name} failed ${method}: ${said}`, {
      data: revertDataOf(reply?.error?.data),
      retryAfter: Number(response.headers.get("retry-after")) || secondsToWaitIn(said),
      // A gateway may have passed the request on.
      isReplyLost: failure === "overloaded" || (failure === "unreachable" && (response.ok || response.status >= 500)),
    });
  }

  async #post(payload: object, timeoutMs: number, signal?: AbortSignal) {
    signal?.throwIfAborted();
    const attempt = new AbortController();
    const stop = () => attempt.abort();
    const timer = setTimeout(stop, timeoutMs);
    const stopListening = onAbort(signal, stop);
    try {
      const body = JSON.stringify(payload);
      const response = await fetch(this.#url, { method: "POST", headers: this.#headers, body, signal: attempt.signal });
      const text = await readBodyWithin(response, MAX_REPLY_BYTES);
      if (text !== undefined) return { response, text };
      throw new RpcError("overloaded", `The node at ${this.name} sent more than ${MAX_REPLY_BYTES} bytes`);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof RpcError) throw error;
      if (attempt.signal.aborted) {
        const message = `The node at ${this.name} did not answer within ${timeoutMs / 1000} s`;
        throw new RpcError("overloaded", message, { isReplyLost: true });
      }
      if (error instanceof ProxyError) {
        const message = `Cannot reach the node at ${this.name}: ${error.message}`;
        throw new RpcError("unreachable", message, { isProxyFailure: true });
      }
      const cause = messageOf(error instanceof Error && error.cause ? error.cause : error);
      const message = `Cannot reach the node at ${this.name} (${say("checkNodeUrl")}): ${this.#redact(cause)}`;
      throw new RpcError("unreachable", message, { isReplyLost: !NEVER_CONNECTED.test(cause) });
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }

  #redact(message: string): string {
    return this.#secrets.reduce((text, secret) => text.replaceAll(secret, "…"), message).slice(0, 300);
  }
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function secondsToWaitIn(message: string): number | undefined {
  const [, minutes = 0, seconds] = /retry in (?:(\d+)m)?(\d+)s/.exec(message) ?? [];
  return Number(minutes) * 60 + Number(seconds) || undefined;
}

/** Most nodes give a revert's bytes as `data`; Hardhat nests them one deeper. */
function revertDataOf(data: unknown): string | undefined {
  if (typeof data === "object" && data !== null && "data" in data) return revertDataOf(data.data);
  return typeof data === "string" && data.startsWith("0x") ? data : undefined;
}
