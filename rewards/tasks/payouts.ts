import { existsSync } from "node:fs";
import { getAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { connectChain } from "../../service/chain/connect";
import type { Settings } from "../../service/settings/setting";
import { type Chains, type StatementOptions, statementOf } from "../accounting/accounting";
import { type Awards, isHeld } from "../formula/awards";
import { parseTokens } from "../formula/token-amount";
import { type RecordIdentity, readRecord } from "../recording/record-folder";
import { identityOf, type Recorded, recordApprovals, recordPeriod } from "../recording/recorder";
import type { PAYOUT_SETTINGS, STAKING_CHAIN_SETTINGS } from "../settings";
import { connectStaking, type PeriodOptions, periodOf, withRegistryIndex, withStakingIndex } from "./chains";

interface PayoutRequest extends PeriodOptions {
  totalRewards?: string;
  /** The record to add the period to. Without one, nothing is written. */
  folder: string | undefined;
}

export async function workOutPayouts(
  settings: Settings<typeof PAYOUT_SETTINGS>,
  { folder, ...options }: PayoutRequest,
) {
  const [registryChain, stakingChain] = [await connectChain(settings), await connectStaking(settings)];
  const identity = await identityOf(stakingChain.rpc, stakingChain.deployment);
  const amountOf = (text: string, name: string) => parseTokens(text, identity.decimals, name);
  const kycThreshold = settings.KYC_THRESHOLD ? amountOf(settings.KYC_THRESHOLD, "KYC_THRESHOLD") : undefined;
  const asked: StatementOptions = {
    period: await periodOf(options, registryChain.rpc),
    budget: options.totalRewards === undefined ? undefined : amountOf(options.totalRewards, "--totalRewards"),
    rules: {
      thresholdBps: settings.PARTICIPATION_THRESHOLD,
      minimumSelfStake: amountOf(settings.MINIMUM_SELF_STAKE, "MINIMUM_SELF_STAKE"),
      commissionBps: settings.COMMISSION,
      minimumPayout: amountOf(settings.MINIMUM_PAYOUT, "MINIMUM_PAYOUT"),
    },
  };

  async function work(chains: Chains) {
    if (folder) return recordPeriod(chains, { ...asked, folder, kycThreshold });
    const record = settings.REWARDS_RECORD ? await readExistingRecord(settings.REWARDS_RECORD, identity) : undefined;
    const statement = await statementOf(chains, { ...asked, distributions: record?.index.distributions });
    return { statement, before: record?.awards, recorded: null };
  }
  const { statement, before, recorded } = await withRegistryIndex(settings, registryChain, (registry) =>
    withStakingIndex(settings, stakingChain, (staking) => work({ registry, staking }), registry.db),
  );

  const { period, budget, unpaid, stake, participation } = statement;
  const isFinished = stake.isFinished && participation.isFinished;
  const rows = [...statement.payouts]
    .sort(([a, first], [b, second]) => (first === second ? (a < b ? -1 : 1) : first > second ? -1 : 1))
    .map(([account, amount]) => ({
      account: getAddress(account),
      amount,
      isHeld: isHeld(amount, before?.get(account), kycThreshold),
    }));
  return { identity, participation, period, isFinished, budget, unpaid, payouts: rows, recorded };
}

/** Gives all who are on hold or approved afterwards. With no accounts, it only reads. */
export async function approveAccounts(
  settings: Settings<typeof STAKING_CHAIN_SETTINGS>,
  folder: string,
  accounts: string[],
) {
  const { rpc, deployment } = await connectStaking(settings);
  const identity = await identityOf(rpc, deployment);
  const { awards, recorded }: { awards: Awards; recorded?: Recorded } =
    accounts.length > 0
      ? await recordApprovals(rpc, folder, identity, accounts)
      : await readExistingRecord(folder, identity);

  const rows = [...awards]
    .filter(([, { heldAmount, isApproved }]) => heldAmount > 0n || isApproved)
    .map(([account, { heldAmount, isApproved }]) => ({ account: getAddress(account), heldAmount, isApproved }));
  return { identity, rows, recorded };
}

function readExistingRecord(folder: string, identity: RecordIdentity) {
  if (!existsSync(folder))
    throw new ListDaoError("REWARD_RECORD", `There is no record ${folder}: check the folder's name`);
  return readRecord(folder, identity);
}
