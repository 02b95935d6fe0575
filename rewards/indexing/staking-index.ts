import { advanceFinality } from "../../keeper";
import { getBlock, isOnChain } from "../../sdk/chain/blocks";
import { Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { ListDaoError } from "../../sdk/common/errors";
import { sleep } from "../../sdk/common/sleep";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { RewardsDeployment } from "../chain/deployment";
import { decodeRewardLogs } from "../chain/events";
import { getRewardCursor, type RewardCursor, saveRewardEvents } from "./reward-events";

export interface StakingChain {
  db: Db;
  rpc: Rpc;
  deployment: RewardsDeployment;
  finalityDepth: number;
  /** A block no later than the sanctions oracle's first event. */
  oracleStartBlock: number;
  onProgress?(block: number, finalBlock: number): void;
}

/** How far a chain's index is complete. Both are -1 while no block is final. */
export interface Final {
  block: number;
  timestamp: number;
}

const NOTHING_FINAL: Final = { block: -1, timestamp: -1 };
export const END_OF_BLOCK = 2 ** 31;
const NOTE_INTERVAL_MS = 1_000;
const ADVICE = "set another DATABASE_URL, or run `listdao reindex`";

/** Stores the reward contracts' final events. It takes no lock, so it can run concurrently with a keeper or itself. */
export async function indexStaking(chain: StakingChain): Promise<Final> {
  const follower = new Follower(chain.rpc);
  await bind(chain);
  const final = await advanceFinal(chain, follower);
  for (const source of ["staking", "rewards"] as const) await indexContract(chain, follower, source, final.block);
  return final;
}

async function bind({ db, rpc, deployment }: StakingChain): Promise<void> {
  const { chainId, startBlock } = deployment;
  const [staking, rewards] = [deployment.staking.toLowerCase(), deployment.rewards.toLowerCase()];
  const startBlockHash = (await getBlock(rpc, startBlock)).hash;
  const stored = await getMeta(db, "rewardsDeployment");
  if (!stored) return setMeta(db, "rewardsDeployment", { chainId, staking, rewards, startBlock, startBlockHash });

  // A restarted local chain gives the same id and addresses to another history.
  const isSame = stored.chainId === chainId && stored.staking === staking && stored.rewards === rewards;
  if (isSame && stored.startBlockHash === startBlockHash) return;
  const holds = isSame ? "at the same addresses" : `(staking ${stored.staking} on chain ${stored.chainId})`;
  throw new ListDaoError("DATABASE", `The database is of another rewards deployment ${holds}: ${ADVICE}`);
}

async function advanceFinal({ db, rpc, finalityDepth }: StakingChain, follower: Follower): Promise<Final> {
  const recorded = await getMeta(db, "rewardsFinal");
  const head = await follower.head({ atLeast: recorded?.block });
  if (recorded && !(await isOnChain(rpc, recorded.block, recorded.hash))) {
    const message = `A reorg of the staking chain replaced block ${recorded.block}, which was recorded as final: ${ADVICE}`;
    throw new ListDaoError("DATABASE", message);
  }
  await advanceFinality(db, follower, head, finalityDepth, "rewardsFinal");
  return (await getMeta(db, "rewardsFinal")) ?? NOTHING_FINAL;
}

export const cursorOf = async (db: Db, source: string, startBlock: number): Promise<RewardCursor> =>
  (await getRewardCursor(db, source)) ?? { source, block: startBlock, log_index: -1, count: 0 };

/**
 * It reads on past the final block, to the first later event or to the head. That event's number, or the contract's
 * count at the head, shows that nothing final is missing, and no node needs old state for either.
 */
async function indexContract(
  chain: StakingChain,
  follower: Follower,
  source: "staking" | "rewards",
  finalBlock: number,
) {
  const { db, deployment, onProgress } = chain;
  const contract = deployment[source].toLowerCase();
  let cursor = await cursorOf(db, source, deployment.startBlock);
  if (cursor.block > finalBlock || (cursor.block === finalBlock && cursor.log_index === END_OF_BLOCK)) return;

  const earlier = await getMeta(db, `${source}Scanned`);
  const pages = follower.events(decodeRewardLogs, {
    contracts: [contract],
    fromBlock: cursor.block,
    counts: { [contract]: cursor.count },
    scannedTo: earlier?.count === cursor.count ? Math.min(earlier.block, finalBlock) : undefined,
  });
  let notedAt = Date.now();
  let nextSequence = cursor.count;
  for await (const page of oneAhead(pages)) {
    const events = page.events.filter(({ block }) => block <= finalBlock);
    const last = events.at(-1);
    if (last) {
      // The cursor stops at the last event, since the node may have left out one that follows it.
      const next = { source, block: last.block, log_index: last.logIndex, count: last.sequence + 1 };
      await saveRewardEvents(db, cursor, next, events);
      cursor = next;
    }
    if (Date.now() - notedAt > NOTE_INTERVAL_MS) {
      await setMeta(db, `${source}Scanned`, { count: cursor.count, block: Math.min(page.block, finalBlock) });
      notedAt = Date.now();
    }
    onProgress?.(page.block, finalBlock);
    const firstNotFinal = page.events[events.length];
    nextSequence = firstNotFinal?.sequence ?? page.counts[contract] ?? 0;
    if (firstNotFinal) break;
  }
  // Otherwise an event that an upgrade added lies between, on either side of the final block.
  if (nextSequence === cursor.count) {
    await saveRewardEvents(db, cursor, { ...cursor, block: finalBlock, log_index: END_OF_BLOCK }, []);
  }
}

/** Asks for the next page before giving one, so that the node works while the database does. */
async function* oneAhead<Page>(pages: AsyncIterator<Page>): AsyncGenerator<Page> {
  for (let current = await pages.next(); !current.done; ) {
    const next = pages.next();
    // Its failure is thrown when its turn comes, and matters to nobody if the reader stops first.
    next.catch(() => undefined);
    // SQLite blocks the thread, so the request has to leave first.
    await sleep(1);
    yield current.value;
    current = await next;
  }
}
