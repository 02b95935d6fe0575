import { getAddress } from "ethers";
import { decimalsOf, formatTokens } from "../../sdk/chain/asset";
import { connectChain } from "../../service/chain/connect";
import type { Settings } from "../../service/settings/setting";
import { stakeIn } from "../accounting/accounting";
import { networkTotals, participationRows } from "../accounting/reports";
import { meetsThreshold } from "../formula/formula";
import { participationIn } from "../indexing/registry-index";
import { sanctionsBefore } from "../indexing/sanctions-index";
import { indexStaking } from "../indexing/staking-index";
import type { PARTICIPATION_SETTINGS, STAKE_SETTINGS, STAKING_CHAIN_SETTINGS } from "../settings";
import { connectStaking, type PeriodOptions, periodOf, withRegistryIndex, withStakingIndex } from "./chains";

export async function reportParticipation(settings: Settings<typeof PARTICIPATION_SETTINGS>, options: PeriodOptions) {
  const chain = await connectChain(settings);
  const period = await periodOf(options, chain.rpc);
  const counted = await withRegistryIndex(settings, chain, (registry) => participationIn(registry, period));
  const { deposits } = counted;
  const keepers = participationRows(counted).map((row) => ({
    ...row,
    meetsThreshold: meetsThreshold(BigInt(row.voted), BigInt(deposits), settings.PARTICIPATION_THRESHOLD),
  }));
  return { period, counted, keepers };
}

export async function reportStake(settings: Settings<typeof STAKE_SETTINGS>, options: PeriodOptions) {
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

/** Each staker's stake on each keeper, or `only` one's. */
export const stakeRows = (averages: Awaited<ReturnType<typeof stakeIn>>, only?: string) =>
  averages.keepers.flatMap(({ keeper: address, stakers }) => {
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

export async function reportSanctions(settings: Settings<typeof STAKE_SETTINGS>, options: PeriodOptions) {
  const chain = await connectStaking(settings);
  const period = await periodOf(options, chain.rpc);
  const { oracle, listed, isFinished } = await withStakingIndex(settings, chain, async (staking) => {
    const final = await indexStaking(staking);
    return { ...(await sanctionsBefore(staking, period.end, final)), isFinished: final.timestamp >= period.end };
  });
  const accounts = [...listed].map(([account, since]) => ({ account: getAddress(account), since }));
  return { period, isFinished, oracle, accounts };
}

export async function reportTotals(settings: Settings<typeof STAKING_CHAIN_SETTINGS>) {
  const { rpc, deployment } = await connectStaking(settings);
  const [all, decimals] = [await networkTotals(rpc, deployment), await decimalsOf(rpc, deployment.token)];
  return { all, decimals };
}
