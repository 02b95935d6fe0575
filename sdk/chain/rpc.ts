import { ListDaoError } from "../errors";
import { sleep } from "../sleep";
import { Endpoint } from "./endpoint";
import { isRpcFailure } from "./rpc-error";

/** A JSON-RPC connection to one chain. Its failures are `RpcError`s. */
export interface Rpc {
  request<Result>(method: string, params: unknown[]): Promise<Result>;
  /** Prefers another node from now on, if there is one. For a node that answers, but lags or leaves things out. */
  failOver?(): void;
}

export interface HttpRpcOptions {
  /** Each node is asked for its chain before its first use, and refused if that is another. */
  chainId?: number;
  timeoutMs?: number;
  /** The first pause after every node has failed. It doubles for each further pass over them. */
  backOffMs?: number;
  signal?: AbortSignal;
}

const PASSES = 4;
const LONGEST_PAUSE_MS = 30_000;

/** Stays with one node while it works, and goes to the next URL when it does not. */
export class HttpRpc implements Rpc {
  readonly #endpoints: Endpoint[];
  readonly #onRightChain = new Set<Endpoint>();
  readonly #options: HttpRpcOptions;

  constructor(urls: string | readonly string[], options: HttpRpcOptions = {}) {
    this.#endpoints = [urls].flat().map((url) => new Endpoint(url));
    this.#options = options;
  }

  async request<Result>(method: string, params: unknown[]): Promise<Result> {
    const { backOffMs = 250, signal } = this.#options;
    for (let pass = 1; ; pass++) {
      const errors: unknown[] = [];
      for (const endpoint of [...this.#endpoints]) {
        try {
          return (await this.#ask(endpoint, method, params)) as Result;
        } catch (error) {
          signal?.throwIfAborted();
          if (isRpcFailure(error, "refused")) throw error;
          errors.push(error);
          // A node without old state is still a good node, so it keeps its place.
          if (endpoint === this.#endpoints[0] && !isRpcFailure(error, "pruned")) this.failOver();
        }
      }
      // The same request can succeed later only after these two. The others are for the caller to handle.
      const passing = errors.find((error) => isRpcFailure(error, "unreachable", "too-fast"));
      const forCaller = errors.find((error) => isRpcFailure(error, "overloaded", "pruned"));
      if (forCaller || !passing || pass === PASSES) throw forCaller ?? passing ?? errors[0];
      const pause = Math.max(backOffMs * 2 ** (pass - 1), (passing.details.retryAfter ?? 0) * 1000);
      await sleep(Math.min(pause, LONGEST_PAUSE_MS), signal);
    }
  }

  failOver(): void {
    this.#endpoints.push(...this.#endpoints.splice(0, 1));
  }

  async #ask(endpoint: Endpoint, method: string, params: unknown[]): Promise<unknown> {
    const { chainId, timeoutMs = 20_000, signal } = this.#options;
    if (chainId !== undefined && !this.#onRightChain.has(endpoint)) {
      const actual = Number(await endpoint.request("eth_chainId", [], timeoutMs, signal));
      if (actual !== chainId) {
        const message = `The deployment is for chain ${chainId}, but the node at ${endpoint.name} is on chain ${actual}`;
        throw new ListDaoError("INVALID_DEPLOYMENT", message);
      }
      this.#onRightChain.add(endpoint);
    }
    return endpoint.request(method, params, timeoutMs, signal);
  }
}
