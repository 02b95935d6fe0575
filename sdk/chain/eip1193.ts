import { BrowserProvider, type Provider } from "ethers";
import { ListDaoError, messageOf } from "../common/errors";
import { sleep } from "../common/sleep";
import { wellFormed } from "./replies";
import { pauseAfter, RATE_LIMITED_PASSES, type Rpc } from "./rpc";
import { asksForHistory, classify, isRpcFailure, RpcError } from "./rpc-error";

/** What browser wallets put at `window.ethereum`. */
export interface Eip1193Provider {
  request(request: { method: string; params?: unknown[] }): Promise<unknown>;
}

/** `status` is HTTP's, from a provider that passes it on. */
type ProviderError = { code?: number; message?: string; status?: number };

/** Reads through a provider. Its user can switch chains at any time, so that is checked whenever the head is read. */
export function rpcOf(provider: Eip1193Provider, chainId: number, maxHeadAge?: number, signal?: AbortSignal): Rpc {
  async function ask(method: string, params: unknown[]) {
    signal?.throwIfAborted();
    try {
      return await provider.request({ method, params });
    } catch (error) {
      const { code, message = messageOf(error), status = 200 } = error as ProviderError;
      const failure = classify(status, { code, message }, asksForHistory(method, params));
      throw new RpcError(failure, `The provider failed ${method}: ${message.slice(0, 300)}`);
    }
  }
  async function askPatiently(method: string, params: unknown[]) {
    for (let pass = 1; ; pass++) {
      try {
        return wellFormed("The provider", method, params, await ask(method, params));
      } catch (error) {
        if (pass === RATE_LIMITED_PASSES || !isRpcFailure(error, "too-fast")) throw error;
        await sleep(pauseAfter(pass), signal);
      }
    }
  }
  return {
    chainId,
    maxHeadAge,
    async request<Result>(method: string, params: unknown[]) {
      if (params[0] === "latest") requireChain("provider", Number(await askPatiently("eth_chainId", [])), chainId);
      return (await askPatiently(method, params)) as Result;
    },
  };
}

/** An ethers provider for a signer that has none. */
export function providerOf(rpc: Rpc, chainId: number): Provider {
  const request = ({ method, params = [] }: { method: string; params?: unknown }) =>
    rpc.request(method, params as unknown[]).catch((error: unknown) => {
      throw { message: messageOf(error), data: error instanceof RpcError ? error.details.data : undefined };
    });
  return new BrowserProvider({ request }, chainId, { cacheTimeout: -1, staticNetwork: true, pollingInterval: 1_000 });
}

export function requireChain(what: string, actual: number, expected: number): void {
  if (actual === expected) return;
  throw new ListDaoError(
    "WRONG_CHAIN",
    `The ${what} is on chain ${actual}: switch it to the pool's chain, ${expected}`,
  );
}
