import type { Block } from "../sdk/chain/blocks";
import type { Follower } from "../sdk/chain/follower";
import { readGasPrices } from "../sdk/chain/gas-prices";
import { isRpcFailure } from "../sdk/chain/rpc-error";
import { nextGasPrice, readFeeMarket } from "../sdk/chain/transactions/fees";
import { isLocalChain } from "../sdk/common/deployment";
import { clockSeconds } from "../sdk/common/time";
import { withdrawGasLimit } from "../sdk/protocol/gas";
import { Refused } from "./refused";

/** The chain's time and the price of gas, as of one block. */
export interface Market {
  head: Block;
  now: bigint;
  /** In wei. The most that the next block can ask, tip included. */
  gasPrice: bigint;
}

/** A market, and the gas limit of a withdrawal in it. */
export interface OpenMarket extends Market {
  gasLimit: bigint;
}

/** The follower's own verdict on a head. Unlike a node's error, it names no URL, so a client may see it. */
const STALE_HEAD = /^The node is at block [^:]*/;

/** Reads the market at a head that can be trusted. */
export class MarketReader {
  #gasLimit: { at: string; value: bigint } | undefined;

  constructor(
    private readonly follower: Follower,
    private readonly chainId: number,
  ) {}

  /** It throws `Refused`, with the head's age, when every node is stale. */
  head(): Promise<Block> {
    return this.follower.head().catch((error: unknown) => {
      const stale = isRpcFailure(error, "behind") && STALE_HEAD.exec(error.message);
      throw stale ? new Refused("UNAVAILABLE", `The relayer has no fresh view of the chain. ${stale[0]}`) : error;
    });
  }

  async read(): Promise<Market> {
    // First, since it can turn to another node.
    const head = await this.head();
    const [fees, now] = await Promise.all([readFeeMarket(this.follower.rpc, head), this.#now()]);
    return { head, now: BigInt(Math.max(head.timestamp, now)), gasPrice: nextGasPrice(fees) };
  }

  async readOpen(): Promise<OpenMarket> {
    const market = await this.read();
    const at = market.head.hash;
    if (this.#gasLimit?.at !== at)
      this.#gasLimit = { at, value: withdrawGasLimit(await readGasPrices(this.follower.rpc)) };
    return { ...market, gasLimit: this.#gasLimit.value };
  }

  /** A head can be minutes old and still count as fresh, and a quote dated by it would be as good as expired. */
  async #now(): Promise<number> {
    if (!isLocalChain(this.chainId)) return clockSeconds();
    // A local chain keeps its own time, and mines only on demand.
    const next = await this.follower.rpc.request<{ timestamp: string } | null>("eth_getBlockByNumber", [
      "pending",
      false,
    ]);
    return Number(next?.timestamp ?? 0);
  }
}
