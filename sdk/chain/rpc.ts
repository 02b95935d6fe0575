import { ListDaoError } from "../errors";
import { sleep } from "../sleep";
import { Endpoint } from "./endpoint";
import { isRevert, isRpcFailure } from "./rpc-error";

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
/** A refusal of these is about what was asked. One of any other method is about the node, so the next is tried. */
const REFUSAL_IS_AN_ANSWER = ["eth_getLogs", "eth_sendRawTransaction"];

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
          if (isRevert(error) || (REFUSAL_IS_AN_ANSWER.includes(method) && isRpcFailure(error, "refused"))) throw error;
          errors.push(error);
          // A node without old state is still a good node, so it keeps its place.
          if (endpoint === this.#endpoints[0] && !isRpcFailure(error, "pruned")) this.failOver();
        }
      }
      // Logs that took too long are not asked for again: the caller asks for fewer.
      const tooWide = method === "eth_getLogs" ? errors.find((error) => isRpcFailure(error, "overloaded")) : undefined;
      const passing = errors.filter((error) => isRpcFailure(error, "unreachable", "too-fast", "behind", "overloaded"));
      const lasting = errors.find((error) => isRpcFailure(error, "pruned", "refused"));
      if (tooWide || lasting || passing.length === 0 || pass === PASSES) {
        throw tooWide ?? lasting ?? passing[0] ?? errors[0];
      }
      const soonest = Math.min(...passing.map(({ details }) => (details.retryAfter ?? 0) * 1000));
      await sleep(Math.min(Math.max(backOffMs * 2 ** (pass - 1), soonest), LONGEST_PAUSE_MS), signal);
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
