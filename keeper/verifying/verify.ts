import { getAddress } from "ethers";
import { type Block, getBlock } from "../../sdk/chain/blocks";
import { eventCountAt } from "../../sdk/chain/contracts";
import type { ChainEvent, EventCounts } from "../../sdk/chain/events";
import { readHistory } from "../../sdk/chain/history";
import type { Rpc } from "../../sdk/chain/rpc";
import type { Deployment } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { checkPoolState, checkRegistryState } from "./final-state";
import { ListReplay } from "./list-replay";
import { PoolReplay } from "./pool-replay";
import { RegistryReplay } from "./registry-replay";

/** After a longer replay the blocks since are replayed too, as a node keeps only recent state. */
const HEAD_LIFETIME_MS = 30_000;

export interface Verified {
  block: number;
  pools: {
    address: string;
    counts: Record<"deposits" | "withdrawals" | "exits" | "checkpoints" | "votes" | "epochs", number>;
    root: bigint;
    owed: bigint;
    balance: bigint;
  }[];
}

type OnProgress = (block: number, head: number) => void;

/** Replays a deployment from its events and compares the outcome with its contracts. It throws at the first mismatch. */
export async function verifyDeployment(rpc: Rpc, deployment: Deployment, onProgress?: OnProgress): Promise<Verified> {
  const heads: Block[] = [];
  const checkNoReorg = async () => {
    for (const { number, hash } of heads) {
      if ((await getBlock(rpc, number)).hash === hash) continue;
      throw new ListDaoError("NODE_BEHIND", `A reorg replaced block ${number} during the check: run it again`);
    }
  };
  const nextHead = async () => {
    const head = await getBlock(rpc, "latest");
    heads.push(head);
    return head.number;
  };
  try {
    const pools = deployment.pools.map(({ address }) => address.toLowerCase());
    const { replay, block } = await replayHistory({ rpc, deployment, nextHead, onProgress }, pools);
    return await compare(rpc, deployment, replay, block);
  } finally {
    // Answers from two forks prove nothing, either way.
    await checkNoReorg();
  }
}

interface Reading {
  rpc: Rpc;
  deployment: Deployment;
  nextHead(): Promise<number>;
  onProgress?: OnProgress;
}

async function replayHistory(reading: Reading, pools: string[]): Promise<{ replay: RegistryReplay; block: number }> {
  const { rpc, deployment, nextHead, onProgress } = reading;
  const contracts = [deployment.registry.toLowerCase(), ...pools];
  const replay = new RegistryReplay(new Map(pools.map((pool) => [pool, new ListReplay(new PoolReplay())])));
  let from: { fromBlock: number; counts?: EventCounts } = { fromBlock: deployment.startBlock };
  for (;;) {
    const [started, toBlock] = [Date.now(), await nextHead()];
    if (toBlock < from.fromBlock && from.counts) return { replay, block: from.fromBlock - 1 };
    const counts: Record<string, number> = {};
    for (const contract of contracts) counts[contract] = await eventCountAt(rpc, contract, toBlock);

    // Only each contract's own events are sure to come in order, so the registry's wait for those of the pools.
    const registryEvents: ChainEvent[] = [];
    for await (const { events, block } of readHistory(rpc, { contracts, ...from, toBlock })) {
      for (const event of events) {
        const list = replay.lists.get(event.contract);
        if (list) list.pool.apply(event);
        else registryEvents.push(event);
      }
      onProgress?.(block, toBlock);
    }

    // A pool that the deployment file leaves out has votes to check all the same.
    const voted = registryEvents.flatMap((e) =>
      e.name === "VotesSubmitted" || e.name === "DepositsBarred" ? e.pool : [],
    );
    if (voted.some((pool) => !pools.includes(pool))) return replayHistory(reading, [...new Set([...pools, ...voted])]);
    replay.applyAll(registryEvents);
    if (Date.now() - started < HEAD_LIFETIME_MS) return { replay, block: toBlock };
    from = { fromBlock: toBlock + 1, counts };
  }
}

async function compare(rpc: Rpc, { registry }: Deployment, replay: RegistryReplay, block: number): Promise<Verified> {
  const at = { rpc, registry, block };
  await checkRegistryState(at, replay);
  const pools: Verified["pools"] = [];
  for (const [address, { pool, list, epoch, voteCount }] of replay.lists) {
    const balance = await checkPoolState(at, address, pool);
    const counts = {
      deposits: pool.deposits.length,
      withdrawals: pool.withdrawals.length,
      exits: pool.exited.size,
      checkpoints: pool.checkpoints.length,
      votes: voteCount,
      epochs: epoch,
    };
    pools.push({ address: getAddress(address), counts, root: list.root, owed: pool.owed, balance });
  }
  return { block, pools };
}
