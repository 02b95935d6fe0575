import { getAddress } from "ethers";
import { changesIn, sanctionedAt } from "../../keeper";
import { getBlock } from "../../sdk/chain/blocks";
import { Follower } from "../../sdk/chain/follower";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { ListDaoError } from "../../sdk/common/errors";
import { batchesOf } from "../../service/database/batches";
import {
  forgetRewardSource,
  getOracleBefore,
  getSanctionChanges,
  getStakingAccounts,
  type SanctionChange,
  saveRewardEvents,
} from "./reward-events";
import { cursorOf, END_OF_BLOCK, type Final, type StakingChain } from "./staking-index";

export interface Sanctions {
  oracle: string | undefined;
  /** When each account was listed, or null if no event says. */
  listed: Map<string, number | null>;
}

type Change = Pick<SanctionChange, "address" | "isAdded" | "timestamp">;

/** Few enough that a node keeps one head's state while it answers them. */
const ACCOUNTS_PER_HEAD = 2_048;

/**
 * The list, just before a time, of the oracle that the rewards contract then asked. Call `indexStaking` first.
 * A node can leave the oracle's events out unseen, so the contract is asked about every account that could be paid.
 */
export async function sanctionsBefore(chain: StakingChain, time: number, final: Final): Promise<Sanctions> {
  const { db, rpc, oracleStartBlock } = chain;
  const oracle = await getOracleBefore(db, time);
  if (!oracle) return { oracle, listed: new Map() };

  const [follower, source] = [new Follower(rpc), `${oracle}@${oracleStartBlock}`];
  await indexOracle(chain, follower, oracle, source, final);
  const changes = await getSanctionChanges(db, source);
  const listed = replay(changes.filter(({ timestamp }) => timestamp < time));
  const accounts = await getStakingAccounts(db);

  const asked = [...new Set([...listed.keys(), ...accounts])];
  const hits = await sanctionedAt(rpc, oracle, asked, await lastBlockBefore(chain, time, final)).catch((error) => {
    if (!isRpcFailure(error, "pruned", "refused")) throw error;
  });
  if (hits) return { oracle, listed: new Map(hits.map((account) => [account, listed.get(account) ?? null])) };

  // The node has dropped that block's state. The events must then at least lead to what the contract says now.
  const later = changes.filter(({ timestamp }) => timestamp >= time);
  const unexplained = await findUnexplained(follower, oracle, accounts, { listed, later, final });
  if (!unexplained) return { oracle, listed };
  await forgetRewardSource(db, source);
  const problem = `The events of the sanctions oracle ${getAddress(oracle)} do not explain what it says of ${getAddress(unexplained)}`;
  const advice = "Use a node that keeps old logs or old state, and check REWARDS_ORACLE_START_BLOCK";
  throw new ListDaoError("SOURCE_FAILED", `${problem}, so the node may have pruned some. ${advice}`);
}

async function indexOracle(chain: StakingChain, follower: Follower, oracle: string, source: string, final: Final) {
  const { db, rpc, oracleStartBlock } = chain;
  let cursor = await cursorOf(db, source, oracleStartBlock - 1);
  for await (const span of follower.logs({ contracts: [oracle], fromBlock: cursor.block + 1, toBlock: final.block })) {
    const changes: SanctionChange[] = [];
    let block: { number: number; timestamp: number } | undefined;
    for (const change of changesIn(span.logs)) {
      if (block?.number !== change.block) block = await getBlock(rpc, change.block);
      const place = { sequence: cursor.count + changes.length, timestamp: block.timestamp };
      changes.push({ name: "SanctionChanged", ...place, ...change });
    }
    const next = { source, block: span.block, log_index: END_OF_BLOCK, count: cursor.count + changes.length };
    await saveRewardEvents(db, cursor, next, changes);
    cursor = next;
  }
}

function replay(changes: readonly Change[]): Sanctions["listed"] {
  const listed: Sanctions["listed"] = new Map();
  for (const { address, isAdded, timestamp } of changes) {
    if (!isAdded) listed.delete(address);
    else if (!listed.has(address)) listed.set(address, timestamp);
  }
  return listed;
}

async function lastBlockBefore({ rpc, deployment }: StakingChain, time: number, final: Final): Promise<number> {
  if (final.timestamp < time) return final.block;
  let [before, after] = [deployment.startBlock, final.block];
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if ((await getBlock(rpc, middle)).timestamp < time) before = middle;
    else after = middle;
  }
  return before;
}

/** An account that a later event delists though none had listed it, or on which the events and the contract differ now. */
async function findUnexplained(
  follower: Follower,
  oracle: string,
  accounts: readonly string[],
  { listed, later, final }: { listed: Sanctions["listed"]; later: readonly Change[]; final: Final },
): Promise<string | undefined> {
  const [expected, everListed] = [new Set(listed.keys()), new Set(listed.keys())];
  const delistedUnseen = new Set<string>();
  const apply = ({ address, isAdded }: Omit<Change, "timestamp">) => {
    if (isAdded) for (const set of [expected, everListed]) set.add(address);
    else if (everListed.has(address)) expected.delete(address);
    else delistedUnseen.add(address);
  };
  later.forEach(apply);

  let readTo = final.block;
  for (const batch of batchesOf(accounts, ACCOUNTS_PER_HEAD)) {
    const { head, hits } = await follower.atHead(
      async (head) => ({ head, hits: await sanctionedAt(follower.rpc, oracle, batch, head.number) }),
      { atLeast: readTo },
    );
    const range = { contracts: [oracle], fromBlock: readTo + 1, toBlock: head.number };
    for await (const { logs } of follower.logs(range, head)) changesIn(logs).forEach(apply);
    readTo = head.number;
    const odd = batch.find(
      (account) => delistedUnseen.has(account) || expected.has(account) !== hits.includes(account),
    );
    if (odd) return odd;
  }
  return undefined;
}
