import { ListDaoError } from "../common/errors";
import { sleep } from "../common/sleep";
import { Endpoint } from "./endpoint";
import { isRevert, isRpcFailure, RpcError } from "./rpc-error";

/** A JSON-RPC connection to one chain. Its failures are `RpcError`s. */
export interface Rpc {
  /** Where it is known without asking. */
  readonly chainId?: number;
  /** In seconds by the clock: on a live chain, an older head is stale. Ten minutes unless given. */
  readonly maxHeadAge?: number;
  request<Result>(method: string, params: unknown[]): Promise<Result>;
  /** Prefers another node from now on, if there is one. For a node that answers, but lags or leaves things out. */
  failOver?(): void;
  /** The nodes behind it, the one in use first. */
  nodes?(): RpcNode[];
}

/** One node, to be compared with the others. It makes one attempt at a request. */
export interface RpcNode {
  request<Result>(method: string, params: unknown[], timeoutMs?: number): Promise<Result>;
  /** A stale node gets no ordinary request, even when the others fail: its answers would look sound. */
  setStale(isStale: boolean): void;
  prefer(): void;
}

export interface HttpRpcOptions {
  /** Each node is asked for its chain before its first use, and refused if that is another. */
  chainId?: number;
  /** Where the chain is not known: it is that of the first node to answer. */
  learnsChain?: boolean;
  maxHeadAge?: number;
  timeoutMs?: number;
  /** The first pause after every node has failed. It doubles for each further pass over them. */
  backOffMs?: number;
  /** False for a caller that someone is waiting for, which should fail soon under a rate limit. */
  waitsOutRateLimits?: boolean;
  signal?: AbortSignal;
}

const PASSES = 4;
/** About three minutes of pauses, which outlasts a limit that is counted by the minute. */
export const RATE_LIMITED_PASSES = 13;
const LONGEST_PAUSE_MS = 30_000;
/** A refusal of these is about what was asked. One of any other method is about the node, so the next is tried. */
const REFUSAL_IS_AN_ANSWER = ["eth_getLogs", "eth_sendRawTransaction"];

/** In milliseconds, after so many passes that failed. `askedMs` is how long the node said to wait. */
export const pauseAfter = (passes: number, backOffMs = 250, askedMs = 0): number =>
  Math.min(Math.max(backOffMs * 2 ** (passes - 1), askedMs), LONGEST_PAUSE_MS);

/** Stays with one node while it works, and goes to the next URL when it does not. */
export class HttpRpc implements Rpc {
  chainId?: number;
  readonly maxHeadAge?: number;
  readonly #endpoints: Endpoint[];
  readonly #onRightChain = new Set<Endpoint>();
  readonly #stale = new Set<Endpoint>();
  readonly #options: HttpRpcOptions;

  constructor(urls: string | readonly string[], options: HttpRpcOptions = {}) {
    this.#endpoints = [urls].flat().map((url) => new Endpoint(url));
    this.#options = options;
    this.chainId = options.chainId;
    this.maxHeadAge = options.maxHeadAge;
  }

  async request<Result>(method: string, params: unknown[]): Promise<Result> {
    const { backOffMs, waitsOutRateLimits = true, signal } = this.#options;
    let isReplyLost = false;
    for (let [outages, limits] = [0, 0]; ; ) {
      const errors: unknown[] = [];
      for (const endpoint of this.#usable) {
        try {
          return (await this.#ask(endpoint, method, params)) as Result;
        } catch (error) {
          signal?.throwIfAborted();
          if (error instanceof RpcError) {
            isReplyLost ||= error.details.isReplyLost === true;
            error.details.isReplyLost = isReplyLost;
          }
          if (isRevert(error) || (REFUSAL_IS_AN_ANSWER.includes(method) && isRpcFailure(error, "refused"))) throw error;
          errors.push(error);
          // A node without old state is still a good node, so it keeps its place.
          if (endpoint === this.#usable[0] && !isRpcFailure(error, "pruned")) this.failOver();
        }
      }
      const failing = (...kinds: RpcError["failure"][]) => errors.filter((error) => isRpcFailure(error, ...kinds));
      // Logs that took too long are not asked for again: the caller asks for fewer.
      const [tooWide] = method === "eth_getLogs" ? failing("overloaded") : [];
      if (tooWide) throw tooWide;

      const limited = waitsOutRateLimits ? failing("too-fast") : [];
      const passing = limited.length > 0 ? limited : failing("unreachable", "too-fast", "behind", "overloaded");
      if (limited.length > 0) {
        if (++limits === RATE_LIMITED_PASSES) throw limited[0];
      } else {
        const [lasting] = failing("pruned", "refused");
        if (lasting || passing.length === 0 || ++outages === PASSES) throw lasting ?? passing[0] ?? errors[0];
      }
      const soonest = Math.min(...passing.map(({ details }) => (details.retryAfter ?? 0) * 1000));
      await sleep(pauseAfter(outages + limits, backOffMs, soonest), signal);
    }
  }

  failOver(): void {
    const [inUse] = this.#usable;
    if (inUse) this.#endpoints.push(...this.#endpoints.splice(this.#endpoints.indexOf(inUse), 1));
  }

  nodes(): RpcNode[] {
    return [...new Set([...this.#usable, ...this.#endpoints])].map((endpoint) => ({
      request: <Result>(method: string, params: unknown[], timeoutMs?: number) =>
        this.#ask(endpoint, method, params, timeoutMs) as Promise<Result>,
      setStale: (isStale) => void (isStale ? this.#stale.add(endpoint) : this.#stale.delete(endpoint)),
      prefer: () => void this.#endpoints.unshift(...this.#endpoints.splice(this.#endpoints.indexOf(endpoint), 1)),
    }));
  }

  get #usable(): Endpoint[] {
    const usable = this.#endpoints.filter((endpoint) => !this.#stale.has(endpoint));
    return usable.length > 0 ? usable : [...this.#endpoints];
  }

  async #ask(endpoint: Endpoint, method: string, params: unknown[], soonerMs = Infinity): Promise<unknown> {
    const { learnsChain, signal } = this.#options;
    const timeoutMs = Math.min(this.#options.timeoutMs ?? 20_000, soonerMs);
    if ((learnsChain || this.chainId !== undefined) && !this.#onRightChain.has(endpoint)) {
      const actual = Number(await endpoint.request("eth_chainId", [], timeoutMs, signal));
      this.chainId ??= actual;
      if (actual !== this.chainId) {
        const expected = learnsChain ? "The first node is on" : "The deployment is for";
        const message = `${expected} chain ${this.chainId}, but the node at ${endpoint.name} is on chain ${actual}`;
        throw new ListDaoError("INVALID_DEPLOYMENT", message);
      }
      this.#onRightChain.add(endpoint);
    }
    return endpoint.request(method, params, timeoutMs, signal);
  }
}
