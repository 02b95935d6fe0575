import { getAddress } from "ethers";
import { type Block, isOnChain } from "../../sdk/chain/blocks";
import { type ChainEvent, decodeLogs } from "../../sdk/chain/events";
import { type EventRange, Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import type { Deployment } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { checkPoolState, checkRegistryState } from "./final-state";
import { ListReplay } from "./list-replay";
import { PoolReplay } from "./pool-replay";
import { RegistryReplay } from "./registry-replay";
import type { SavedPage, SavedScan } from "./saved-scan";

const ATTEMPTS_AT_STATE = 4;

export interface Verified {
  block: number;
  pools: {
    address: string;
    counts: Record<"deposits" | "withdrawals" | "exits" | "checkpoints" | "votes" | "epochs", number>;
    root: bigint;
    owed: bigint;
    balance: bigint;
    upgradesRenounced: boolean;
  }[];
}

export interface VerifyOptions {
  onProgress?(block: number, head: number): void;
  saved?: SavedScan;
}

/** Replays a deployment from its events and compares the outcome with its contracts. It throws at the first mismatch. */
export async function verifyDeployment(
  rpc: Rpc,
  deployment: Deployment,
  options: VerifyOptions = {},
): Promise<Verified> {
  const follower = new Follower(rpc);
  const pools = deployment.pools.map(({ address }) => address.toLowerCase());
  const verify = () =>
    verifyPools(follower, deployment, pools, options).catch(async (error: unknown) => {
      if (isMismatch(error)) await options.saved?.forget();
      throw error;
    });
  return verify().catch((error: unknown) => {
    if (!isMismatch(error)) throw error;
    // One wrong field from a node looks the same, so a mismatch is reported only if a second reading finds one too.
    rpc.failOver?.();
    return verify();
  });
}

const isMismatch = (error: unknown) => error instanceof ListDaoError && error.code === "MISMATCH";

async function verifyPools(
  follower: Follower,
  deployment: Deployment,
  pools: string[],
  options: VerifyOptions,
): Promise<Verified> {
  const { rpc } = follower;
  const { saved, onProgress } = options;
  const contracts = [deployment.registry.toLowerCase(), ...pools];
  const replay = new RegistryReplay(new Map(pools.map((pool) => [pool, new ListReplay(new PoolReplay())])));
  // Only each contract's own events are sure to come in order, so the registry's wait for those of the pools.
  const registryEvents: ChainEvent[] = [];
  let range: EventRange = { contracts, fromBlock: deployment.startBlock };
  const take = ({ events, block, counts, resume }: SavedPage) => {
    for (const event of events) {
      const list = replay.lists.get(event.contract);
      if (list) list.pool.apply(event);
      else registryEvents.push(event);
    }
    range = { contracts, ...resume, counts, scannedTo: block };
  };

  const heads = new Map<string, Block>();
  try {
    let head = await follower.head();
    for await (const page of saved?.resume(rpc, contracts, deployment.startBlock) ?? []) take(page);
    for (let attempt = 1; ; attempt++) {
      for await (const page of follower.events(decodeLogs, range)) {
        head = page.head;
        heads.set(head.hash, head);
        take(page);
        await saved?.save(page);
        onProgress?.(page.block, head.number);
      }
      // A pool that the deployment file leaves out has votes to check all the same.
      const voted = registryEvents.flatMap((e) =>
        e.name === "VotesSubmitted" || e.name === "DepositsBarred" ? e.pool : [],
      );
      const all = [...new Set([...pools, ...voted])];
      if (all.length > pools.length) return await verifyPools(follower, deployment, all, options);
      replay.applyAll(registryEvents.splice(0));
      try {
        return await compare(rpc, deployment, replay, head.number);
      } catch (error) {
        // The replay outlasted the node's state: the blocks since are replayed too.
        if (attempt === ATTEMPTS_AT_STATE || !isRpcFailure(error, "pruned")) throw error;
      }
    }
  } finally {
    await refuseReorg(rpc, heads.values());
  }
}

/** Answers from two forks prove nothing, either way. */
async function refuseReorg(rpc: Rpc, heads: Iterable<Block>): Promise<void> {
  for (const { number, hash } of heads) {
    if (await isOnChain(rpc, number, hash)) continue;
    throw new ListDaoError("NODE_BEHIND", `A reorg replaced block ${number} during the check: run it again`);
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
    const { owed, upgradesRenounced } = pool;
    pools.push({ address: getAddress(address), counts, root: list.root, owed, balance, upgradesRenounced });
  }
  return { block, pools };
}
