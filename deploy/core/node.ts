import { BrowserProvider, JsonRpcApiProvider, type Signer, toQuantity } from "ethers";
import type { Block } from "../../sdk/chain/blocks";
import { Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { ListDaoError } from "../../sdk/common/errors";
import { sleep } from "../../sdk/common/sleep";

/** How long a node behind a balancer gets to reach a block that another has shown. */
const CATCH_UP_MS = 30_000;
const CATCH_UP_POLL_MS = 500;

/**
 * An ethers provider on an `Rpc`, whose errors it passes on as they are. What ethers would read at "latest" it reads at
 * a head that can be trusted, no older than the last receipt, so that each step sees the one before on any node.
 */
export class NodeProvider extends BrowserProvider {
  readonly #follower: Follower;
  #newestReceiptBlock = 0;
  #isChecked = false;

  constructor(
    readonly rpc: Rpc,
    chainId: number,
  ) {
    const request = ({ method, params }: { method: string; params?: unknown }) =>
      rpc.request(method, params as unknown[]);
    super({ request }, chainId, { cacheTimeout: -1, staticNetwork: true });
    this.#follower = new Follower(rpc);
  }

  async head(): Promise<Block> {
    for (const deadline = Date.now() + CATCH_UP_MS; ; await sleep(CATCH_UP_POLL_MS)) {
      try {
        const head = await this.#follower.head({ atLeast: this.#newestReceiptBlock });
        this.#isChecked = true;
        return head;
      } catch (error) {
        if (!isRpcFailure(error, "behind") || this.#newestReceiptBlock === 0 || Date.now() > deadline) throw error;
      }
    }
  }

  override async send(method: string, given: unknown[]): Promise<unknown> {
    const params = method === "eth_estimateGas" ? [given[0], "latest"] : [...given];
    if (params.includes("latest")) params[params.indexOf("latest")] = toQuantity((await this.head()).number);
    // A stale node would say that it knows no such receipt or block.
    else if (!this.#isChecked) await this.head();
    const result = await this.rpc.request<{ blockNumber?: string } | null>(method, params);
    if (method === "eth_getTransactionReceipt" && result?.blockNumber) {
      this.#newestReceiptBlock = Math.max(this.#newestReceiptBlock, Number(result.blockNumber));
    }
    return result;
  }
}

export function providerOf({ provider }: Signer): JsonRpcApiProvider {
  if (provider instanceof JsonRpcApiProvider) return provider;
  throw new ListDaoError("INVALID_INPUT", "The signer is not connected to a node");
}

/** The signer's node. Hardhat's in-process network comes as a plain provider, which cannot lag. */
export function nodeOf(signer: Signer): Pick<NodeProvider, "rpc" | "head"> {
  const provider = providerOf(signer);
  if (provider instanceof NodeProvider) return provider;
  const rpc: Rpc = { request: (method, params) => provider.send(method, params) };
  return { rpc, head: () => new Follower(rpc).head() };
}
