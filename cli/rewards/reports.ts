import { getAddress } from "ethers";
import { stakeIn } from "../../rewards/accounting/accounting";
import { keeperRows, networkTotals, participationRows } from "../../rewards/accounting/reports";
import { meetsThreshold } from "../../rewards/formula/formula";
import { percentOf } from "../../rewards/formula/percent";
import { type FinalParticipation, participationIn } from "../../rewards/indexing/registry-index";
import { sanctionsBefore } from "../../rewards/indexing/sanctions-index";
import { indexStaking } from "../../rewards/indexing/staking-index";
import { decimalsOf, formatTokens } from "../../sdk/chain/asset";
import { isoTime } from "../../sdk/common/time";
import { connectChain } from "../chain";
import type { Invocation } from "../command";
import type { SettingName } from "../settings/catalog";
import type { NameIn, PARTICIPATION_SETTINGS, STAKE_SETTINGS, STAKING_CHAIN_SETTINGS } from "../settings/groups";
import { table } from "../table";
import { accountOf, connectStaking, type PeriodOptions, periodOf, withRegistryIndex, withStakingIndex } from "./chains";
import { heading, type JsonOption, print, warn } from "./output";

type Report<Group extends readonly SettingName[]> = Invocation<NameIn<Group>, PeriodOptions & JsonOption>;

export function warnOfMissingPools({ missingPools }: FinalParticipation): void {
  for (const pool of missingPools) warn(`The deployment file lacks the pool ${pool}, so its deposits are not counted`);
}

export async function participation({ settings, options }: Report<typeof PARTICIPATION_SETTINGS>): Promise<void> {
  const chain = await connectChain(settings);
  const period = await periodOf(options, chain.rpc);
  const counted = await withRegistryIndex(settings, chain, (registry) => participationIn(registry, period));
  warnOfMissingPools(counted);

  const { deposits, isFinished } = counted;
  const keepers = participationRows(counted).map((row) => ({
    ...row,
    meetsThreshold: meetsThreshold(BigInt(row.voted), BigInt(deposits), settings.PARTICIPATION_THRESHOLD),
  }));
  print(options, { period, isFinished, deposits, keepers }, () => [
    heading(period, isFinished),
    `Deposits that joined a list: ${deposits}`,
    ...table([
      ["Keeper", "Voted on", "Participation", "Meets the threshold"],
      ...keepers.map((row) => [
        row.keeper,
        `${row.voted}`,
        percentOf(row.voted, deposits),
        row.meetsThreshold ? "yes" : "no",
      ]),
    ]),
  ]);
}

async function readStake({ settings, options }: Report<typeof STAKE_SETTINGS>) {
  const chain = await connectStaking(settings);
  const [period, decimals] = [await periodOf(options, chain.rpc), await decimalsOf(chain.rpc, chain.deployment.token)];
  const averages = await withStakingIndex(settings, chain, (staking) => stakeIn(staking, period));
  return {
    period,
    averages,
    isFinished: averages.isFinished,
    tokens: (amount: bigint) => formatTokens(amount, decimals),
  };
}

export async function keepers(invocation: Report<typeof STAKE_SETTINGS>): Promise<void> {
  const { period, averages, isFinished, tokens } = await readStake(invocation);
  const rows = keeperRows(averages);
  print(invocation.options, { period, isFinished, keepers: rows }, () => [
    heading(period, isFinished),
    ...table([
      ["Keeper", "Self-stake", "Delegated", "Stakers", "Commission goes to"],
      ...rows.map((row) => [
        row.keeper,
        tokens(row.selfStake),
        tokens(row.delegatedStake),
        `${row.stakers}`,
        row.commissionTo ?? "nobody",
      ]),
    ]),
  ]);
}

export async function stake(invocation: Report<typeof STAKE_SETTINGS>): Promise<void> {
  const [only] = invocation.args.map(accountOf);
  const { period, averages, isFinished, tokens } = await readStake(invocation);
  const stakes = averages.keepers.flatMap(({ keeper: address, stakers }) => {
    const keeper = getAddress(address);
    return [...stakers]
      .filter(([staker]) => staker === (only ?? staker))
      .map(([staker, { self, delegated }]) => ({
        staker: getAddress(staker),
        keeper,
        selfStake: self,
        delegatedStake: delegated,
      }));
  });
  print(invocation.options, { period, isFinished, stakes }, () => [
    heading(period, isFinished),
    ...table([
      ["Staker", "Keeper", "Self-stake", "Delegated"],
      ...stakes.map((row) => [row.staker, row.keeper, tokens(row.selfStake), tokens(row.delegatedStake)]),
    ]),
  ]);
}

export async function sanctions({ settings, options }: Report<typeof STAKE_SETTINGS>): Promise<void> {
  const chain = await connectStaking(settings);
  const period = await periodOf(options, chain.rpc);
  const { oracle, listed, isFinished } = await withStakingIndex(settings, chain, async (staking) => {
    const final = await indexStaking(staking);
    return { ...(await sanctionsBefore(staking, period.end, final)), isFinished: final.timestamp >= period.end };
  });
  const accounts = [...listed].map(([account, since]) => ({ account: getAddress(account), since }));
  print(options, { period, isFinished, oracle: oracle ? getAddress(oracle) : null, accounts }, () => [
    heading(period, isFinished),
    oracle ? `Oracle ${getAddress(oracle)}` : "The rewards contract had no sanctions oracle",
    ...table([
      ["Account", "Listed since"],
      ...accounts.map(({ account, since }) => [account, since === null ? "unknown" : isoTime(since)]),
    ]),
  ]);
}

export async function totals({ settings, options }: Report<typeof STAKING_CHAIN_SETTINGS>): Promise<void> {
  const { rpc, deployment } = await connectStaking(settings);
  const [all, decimals] = [await networkTotals(rpc, deployment), await decimalsOf(rpc, deployment.token)];
  const amounts = {
    Staked: all.staked,
    "Queued withdrawals": all.pendingWithdrawals,
    "This week's budget": all.weeklyBudget,
    "Budget released": all.releasedBudget,
    "Paid by batch transfers": all.transferred,
    "Committed to claims": all.committed,
    Claimed: all.claimed,
    "Sent out in all": all.sentOut,
  };
  print(options, all, () => [
    `Tokens at block ${all.block}`,
    ...table(Object.entries(amounts).map(([label, amount]) => [label, formatTokens(amount, decimals)])),
  ]);
}
