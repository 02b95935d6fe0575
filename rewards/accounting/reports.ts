import { getAddress } from "ethers";
import type { Block } from "../../sdk/chain/blocks";
import { Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { rewardsAt, stakingAt } from "../chain/contracts";
import type { RewardsDeployment } from "../chain/deployment";
import type { Participation } from "../indexing/participation";
import type { PeriodStake } from "./accounting";

// What both the commands and the record's files say. Addresses are checksummed.

const orNull = (address: string | undefined) => (address ? getAddress(address) : null);

/** `participation` is for the eye: payouts use the two counts. */
export const participationRows = ({ deposits, voted }: Participation) =>
  [...voted].map(([keeper, count]) => ({
    keeper: getAddress(keeper),
    voted: count,
    participation: deposits === 0 ? 0 : count / deposits,
  }));

export const keeperRows = ({ keepers }: PeriodStake) =>
  keepers.map(({ keeper, isRegistered, staker, commissionTo, self, total, stakers }) => ({
    keeper: getAddress(keeper),
    isRegistered,
    staker: orNull(staker),
    commissionTo: orNull(commissionTo),
    selfStake: self,
    delegatedStake: total - self,
    stakers: stakers.size,
  }));

/** The contracts' own figures, all at the newest block. */
export const networkTotals = (rpc: Rpc, deployment: RewardsDeployment) =>
  new Follower(rpc).atHead((head) => totalsAt(rpc, deployment, head));

async function totalsAt(rpc: Rpc, deployment: RewardsDeployment, { number: block, timestamp }: Block) {
  const [staking, rewards] = [stakingAt(rpc, deployment.staking, block), rewardsAt(rpc, deployment.rewards, block)];
  const hasStarted = (await rewards.genesis()) <= timestamp;
  return {
    block,
    staked: await staking.totalStaked(),
    pendingWithdrawals: await staking.totalPendingWithdrawals(),
    weeklyBudget: hasStarted ? await rewards.weeklyBudget(await rewards.currentWeek()) : 0n,
    releasedBudget: await rewards.releasedBudget(),
    transferred: await rewards.totalTransferred(),
    committed: await rewards.totalCommitted(),
    claimed: await rewards.totalClaimed(),
    sentOut: await rewards.totalSentOut(),
  };
}
