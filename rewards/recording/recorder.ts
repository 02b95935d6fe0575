import { join } from "node:path";
import { getAddress, ZeroHash } from "ethers";
import { decimalsOf, formatTokens, tokenAbi } from "../../sdk/chain/asset";
import type { Rpc } from "../../sdk/chain/rpc";
import { ListDaoError } from "../../sdk/common/errors";
import { isoTime } from "../../sdk/common/time";
import { safeBatchOf } from "../../service/files/safe-batch";
import { type Chains, type Statement, type StatementOptions, statementOf } from "../accounting/accounting";
import { keeperRows, networkTotals, participationRows } from "../accounting/reports";
import { rewardsAbi, rewardsAt } from "../chain/contracts";
import type { RewardsDeployment } from "../chain/deployment";
import { type Awards, claimTreeOf, totalOf, withApprovals, withPayouts } from "../formula/awards";
import { describePeriod, type Period } from "../formula/period";
import { RECORD_VERSION } from "../records/format";
import {
  appendDistribution,
  changeRecord,
  type Distribution,
  type RecordIdentity,
  type RewardRecord,
} from "./record-folder";

const BATCH_FILE = "safe-batch.json";

export interface Recorded {
  merkleRoot: string;
  total: bigint;
  /** What the Safe batch sends to the rewards contract. */
  funding: bigint;
  safeBatch: string;
  /** Whether an earlier batch, whose funds this one counts on, has yet to be executed. */
  awaitsEarlierBatch: boolean;
}

const refuse = (message: string) => new ListDaoError("REWARD_RECORD", message);

export async function identityOf(rpc: Rpc, { chainId, rewards }: RewardsDeployment): Promise<RecordIdentity> {
  const token = await rewardsAt(rpc, rewards).token();
  return { chainId, contract: rewards, token, decimals: await decimalsOf(rpc, token) };
}

export interface RecordOptions extends Omit<StatementOptions, "distributions"> {
  folder: string;
  kycThreshold: bigint | undefined;
}

/** Works out a finished period that follows on from the record, and adds it. `before` is what the record then held. */
export async function recordPeriod(chains: Chains, options: RecordOptions) {
  const { rpc, deployment } = chains.staking;
  const { folder, period, kycThreshold } = options;
  return changeRecord(folder, await identityOf(rpc, deployment), async (record) => {
    checkFollowsOn(record, period);
    const statement = await statementOf(chains, { ...options, distributions: record.index.distributions });
    checkComplete(statement);

    const { budget, unpaid, rules, payouts, stake, participation } = statement;
    const rates = new Map(participationRows(participation).map(({ keeper, ...rate }) => [keeper, rate]));
    const keepers = keeperRows(stake).map((row) => ({ ...row, voted: 0, participation: 0, ...rates.get(row.keeper) }));
    const network = { deposits: participation.deposits, ...(await networkTotals(rpc, deployment)) };
    const recorded = await distribute(rpc, record, {
      period,
      details: { budget, unpaid, rules: { ...rules, kycThreshold: kycThreshold ?? null } },
      awards: withPayouts(record.awards, payouts, stake.sanctions.listed, kycThreshold),
      files: {
        "keepers.json": { version: RECORD_VERSION, period, keepers },
        "network.json": { version: RECORD_VERSION, period, ...network },
      },
    });
    return { statement, recorded, before: record.awards };
  });
}

/** Adds a distribution that releases these accounts' holds. It awards nothing new, so its batch only sets the root. */
export function recordApprovals(rpc: Rpc, folder: string, identity: RecordIdentity, addresses: readonly string[]) {
  return changeRecord(folder, identity, async (record) => {
    const approved = addresses.filter((address) => !record.awards.get(address)?.isApproved);
    if (approved.length === 0) throw refuse("Those accounts are approved already");
    const awards = withApprovals(record.awards, approved);
    const details = { approved: approved.map((address) => getAddress(address)) };
    return { awards, recorded: await distribute(rpc, record, { period: null, details, awards, files: {} }) };
  });
}

function checkFollowsOn({ index }: RewardRecord, period: Period): void {
  const recorded = index.distributions.flatMap((distribution) => distribution.period ?? []);
  const until = recorded.at(-1)?.end ?? period.start;
  if (period.start === until) return;
  const isRepeat = recorded.some(({ start, end }) => start === period.start && end === period.end);
  const problem = isRepeat
    ? "is recorded already"
    : period.start < until
      ? "overlaps or precedes the record"
      : "would leave a gap";
  throw refuse(`The period ${describePeriod(period)} ${problem}: the next one starts at ${isoTime(until)}`);
}

function checkComplete({ period, stake, participation }: Statement): void {
  const unfinished = `The period ${describePeriod(period)} is unfinished`;
  if (!stake.isFinished) throw refuse(`${unfinished}: the staking chain is not final past its end`);
  if (!participation.isFinished) throw refuse(`${unfinished}: the registry's index is not final to a day past its end`);
  const [pool] = participation.missingPools;
  if (pool)
    throw refuse(`The registry has a pool ${pool} whose deposits are not indexed: add it to the deployment file`);
}

async function distribute(rpc: Rpc, record: RewardRecord, content: Omit<Distribution, "tree">): Promise<Recorded> {
  const { chainId, contract, token, distributions } = record.index;
  const [total, totalBefore] = [totalOf(content.awards), totalOf(record.awards)];
  const committed = await checkAcceptable(rpc, record, content.awards);

  const tree = claimTreeOf(content.awards);
  const funding = total - totalBefore;
  const fund = { to: token, data: tokenAbi.encodeFunctionData("transfer", [contract, funding]) };
  const setRoot = { to: contract, data: rewardsAbi.encodeFunctionData("setMerkleRoot", [tree.root, total]) };
  const name = `ListDAO rewards, distribution ${distributions.length + 1}`;
  const description = content.period ? describePeriod(content.period) : "Releases held payouts";
  const batch = safeBatchOf(chainId, { name, description }, funding > 0n ? [fund, setRoot] : [setRoot]);

  const folder = await appendDistribution(record, {
    ...content,
    tree,
    files: { ...content.files, [BATCH_FILE]: batch },
  });
  const safeBatch = join(folder, BATCH_FILE);
  return { merkleRoot: tree.root, total, funding, safeBatch, awaitsEarlierBatch: committed < totalBefore };
}

/** Refuses a root that the contract would refuse, or that would undo awards which the record does not know of. */
async function checkAcceptable(rpc: Rpc, { folder, index }: RewardRecord, awards: Awards): Promise<bigint> {
  const rewards = rewardsAt(rpc, index.contract);
  const [root, committed, released, transferred] = await Promise.all([
    rewards.merkleRoot(),
    rewards.totalCommitted(),
    rewards.releasedBudget(),
    rewards.totalTransferred(),
  ]);
  const known = [{ merkleRoot: ZeroHash, total: 0n }, ...index.distributions];
  if (!known.some(({ merkleRoot, total }) => merkleRoot === root && total === committed)) {
    throw refuse(`The contract's root ${root} is not in the record ${folder}: use the record that it came from`);
  }
  const excess = totalOf(awards) + transferred - released;
  if (excess > 0n) {
    const tokens = formatTokens(excess, index.decimals);
    throw refuse(`The contract would refuse this root: it awards ${tokens} tokens more than the schedule has released`);
  }
  return committed;
}
