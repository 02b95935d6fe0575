import type { Block } from "../sdk/chain/blocks";
import type { Follower } from "../sdk/chain/follower";
import { isRpcFailure } from "../sdk/chain/rpc-error";
import { nextGasPrice, readFeeMarket } from "../sdk/chain/transactions/fees";
import { isLocalChain } from "../sdk/common/deployment";
import { clockSeconds } from "../sdk/common/time";
import { Refused } from "./refused";

/** The chain's time and the price of gas, as of one block. */
export interface Market {
  head: Block;
  now: bigint;
  /** In wei. What gas costs if the base fee stays as it is, tip included. */
  steadyGasPrice: bigint;
  /** In wei. The most that the next block can ask, tip included. */
  gasPrice: bigint;
}

/** Reads the market at a head that can be trusted. */
export class MarketReader {
  constructor(
    private readonly follower: Follower,
    private readonly chainId: number,
  ) {}

  /** It throws `Refused`, with the head's age, when every node is stale. */
  head(): Promise<Block> {
    return this.follower.head().catch((error: unknown) => {
      const stale = isRpcFailure(error, "behind") && error.details.staleHead;
      throw stale ? new Refused("UNAVAILABLE", `The relayer has no fresh view of the chain. ${stale}`) : error;
    });
  }

  async read(): Promise<Market> {
    // First, since it can turn to another node.
    const head = await this.head();
    const [fees, now] = await Promise.all([readFeeMarket(this.follower.rpc, head), this.#now()]);
    return {
      head,
      now: BigInt(Math.max(head.timestamp, now)),
      steadyGasPrice: fees.baseFee + fees.tip,
      gasPrice: nextGasPrice(fees),
    };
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
