import { getAddress } from "ethers";
import { keeperRows } from "../../rewards/accounting/reports";
import { percentOf } from "../../rewards/formula/percent";
import type { FinalParticipation } from "../../rewards/indexing/registry-index";
import type { PARTICIPATION_SETTINGS, STAKE_SETTINGS, STAKING_CHAIN_SETTINGS } from "../../rewards/settings";
import type { PeriodOptions } from "../../rewards/tasks/chains";
import {
  reportParticipation,
  reportSanctions,
  reportStake,
  reportTotals,
  stakeRows,
} from "../../rewards/tasks/reports";
import { formatTokens } from "../../sdk/chain/asset";
import { isoTime } from "../../sdk/common/time";
import type { SettingGroup } from "../../service/settings/setting";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { accountOf } from "./account";
import { heading, type JsonOption, print, warn } from "./output";

type Report<Group extends SettingGroup> = Invocation<Group, PeriodOptions & JsonOption>;

export function warnOfMissingPools({ missingPools }: FinalParticipation): void {
  for (const pool of missingPools) warn(`The deployment file lacks the pool ${pool}, so its deposits are not counted`);
}

export async function participation({ settings, options }: Report<typeof PARTICIPATION_SETTINGS>): Promise<void> {
  const { period, counted, keepers } = await reportParticipation(settings, options);
  warnOfMissingPools(counted);

  const { deposits, isFinished } = counted;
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

export async function keepers(invocation: Report<typeof STAKE_SETTINGS>): Promise<void> {
  const { period, averages, isFinished, tokens } = await reportStake(invocation.settings, invocation.options);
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
  const { period, averages, isFinished, tokens } = await reportStake(invocation.settings, invocation.options);
  const stakes = stakeRows(averages, only);
  print(invocation.options, { period, isFinished, stakes }, () => [
    heading(period, isFinished),
    ...table([
      ["Staker", "Keeper", "Self-stake", "Delegated"],
      ...stakes.map((row) => [row.staker, row.keeper, tokens(row.selfStake), tokens(row.delegatedStake)]),
    ]),
  ]);
}

export async function sanctions({ settings, options }: Report<typeof STAKE_SETTINGS>): Promise<void> {
  const { period, isFinished, oracle, accounts } = await reportSanctions(settings, options);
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
  const { all, decimals } = await reportTotals(settings);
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
