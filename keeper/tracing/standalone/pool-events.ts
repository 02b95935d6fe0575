import { ZeroAddress } from "ethers";
import { poolAt } from "../../../sdk/chain/contracts";
import { type ChainEvent, decodeLogs } from "../../../sdk/chain/events";
import { Follower } from "../../../sdk/chain/follower";
import type { Rpc } from "../../../sdk/chain/rpc";
import type { Deployment } from "../../../sdk/common/deployment";
import { ETH, type Payout, type TracedDeposit } from "../tracer/types";

export type PoolDeposit = TracedDeposit & { pool: string; depositId: number };

/** What a keeper's index says of our own pools, read straight from a node. A new one knows no pool. */
export class PoolEvents {
  readonly #assets = new Map<string, string>();
  readonly #deposits = new Map<string, PoolDeposit>();
  readonly #payouts = new Map<string, Payout[]>();

  static async read(rpc: Rpc, { pools, startBlock }: Deployment, signal?: AbortSignal): Promise<PoolEvents> {
    const all = new PoolEvents();
    for (const { address } of pools) {
      const asset = await poolAt(rpc, address).asset();
      all.#assets.set(address.toLowerCase(), asset === ZeroAddress ? ETH : asset.toLowerCase());
    }
    const range = { contracts: [...all.#assets.keys()], fromBlock: startBlock };
    for await (const { events } of new Follower(rpc, { signal }).events(decodeLogs, range)) {
      for (const event of events) all.#add(event);
    }
    return all;
  }

  isPool(address: string): boolean {
    return this.#assets.has(address);
  }

  payoutsOf(pool: string, hash: string): readonly Payout[] {
    return this.#payouts.get(`${pool}:${hash}`) ?? [];
  }

  depositsBy(address: string): PoolDeposit[] {
    return [...this.#deposits.values()].filter(({ depositor }) => depositor === address);
  }

  #add(event: ChainEvent): void {
    const { contract: pool, block } = event;
    const [asset, hash] = [this.#assets.get(pool) ?? ETH, event.txHash.toLowerCase()];
    const pay = (payout: Payout) => this.#payouts.set(`${pool}:${hash}`, [...this.payoutsOf(pool, hash), payout]);
    if (event.name === "Deposited") {
      const { depositor, depositId, value: amount } = event;
      this.#deposits.set(`${pool}:${depositId}`, { pool, depositId, depositor, asset, amount, block, hash });
    } else if (event.name === "Withdrawn") {
      const { recipient, relayer, amount, fee, refund, canonical: isCanonical } = event;
      pay({ kind: "withdrawal", asset, recipient, relayer, amount, fee, refund, isCanonical });
    } else if (event.name === "Exited") {
      const deposit = this.#deposits.get(`${pool}:${event.depositId}`);
      if (deposit) pay({ kind: "exit", asset, amount: event.amount, deposit });
    }
  }
}
