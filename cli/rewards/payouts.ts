import { existsSync } from "node:fs";
import { getAddress } from "ethers";
import { type Chains, type StatementOptions, statementOf } from "../../rewards/accounting/accounting";
import { type Awards, isHeld } from "../../rewards/formula/awards";
import { parseTokens } from "../../rewards/formula/token-amount";
import { type RecordIdentity, readRecord } from "../../rewards/recording/record-folder";
import { identityOf, type Recorded, recordApprovals, recordPeriod } from "../../rewards/recording/recorder";
import { formatTokens } from "../../sdk/chain/asset";
import { ListDaoError } from "../../sdk/common/errors";
import { connectChain } from "../chain";
import type { Invocation } from "../command";
import type { NameIn, PAYOUT_SETTINGS, STAKING_CHAIN_SETTINGS } from "../settings/groups";
import { table } from "../table";
import { accountOf, connectStaking, type PeriodOptions, periodOf, withRegistryIndex, withStakingIndex } from "./chains";
import { heading, type JsonOption, print } from "./output";
import { warnOfMissingPools } from "./reports";

type RecordOption = JsonOption & { record?: string };
type PayoutOptions = PeriodOptions & RecordOption & { totalRewards?: string };

export async function payouts({ settings, options }: Invocation<NameIn<typeof PAYOUT_SETTINGS>, PayoutOptions>) {
  const folder = folderToWrite(options);
  const [registryChain, stakingChain] = [await connectChain(settings), await connectStaking(settings)];
  const identity = await identityOf(stakingChain.rpc, stakingChain.deployment);
  const amountOf = (text: string, name: string) => parseTokens(text, identity.decimals, name);
  const tokens = (amount: bigint) => formatTokens(amount, identity.decimals);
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
  warnOfMissingPools(statement.participation);

  const { period, budget, unpaid, stake, participation } = statement;
  const isFinished = stake.isFinished && participation.isFinished;
  const rows = [...statement.payouts]
    .sort(([a, first], [b, second]) => (first === second ? (a < b ? -1 : 1) : first > second ? -1 : 1))
    .map(([account, amount]) => ({
      account: getAddress(account),
      amount,
      isHeld: isHeld(amount, before?.get(account), kycThreshold),
    }));
  print(options, { period, isFinished, budget, unpaid, payouts: rows, recorded }, () => [
    heading(period, isFinished),
    ...table([
      ["Account", "Payout", ""],
      ...rows.map((row) => [row.account, tokens(row.amount), row.isHeld ? "on hold" : ""]),
    ]),
    `Budget ${tokens(budget)}, of which ${tokens(unpaid)} is unpaid and carries forward`,
    ...describeRecorded(recorded, identity),
  ]);
}

type KycInvocation = Invocation<NameIn<typeof STAKING_CHAIN_SETTINGS> | "REWARDS_RECORD", RecordOption>;

export async function kyc({ settings, options, args }: KycInvocation): Promise<void> {
  const accounts = [...new Set(args.map(accountOf))];
  const folder = folderToWrite(options) ?? (accounts.length === 0 ? settings.REWARDS_RECORD : undefined);
  if (!folder) throw new ListDaoError("INVALID_INPUT", "Name the record with --record <folder>");
  const { rpc, deployment } = await connectStaking(settings);
  const identity = await identityOf(rpc, deployment);
  const { awards, recorded }: { awards: Awards; recorded?: Recorded } =
    accounts.length > 0
      ? await recordApprovals(rpc, folder, identity, accounts)
      : await readExistingRecord(folder, identity);

  const rows = [...awards]
    .filter(([, { heldAmount, isApproved }]) => heldAmount > 0n || isApproved)
    .map(([account, { heldAmount, isApproved }]) => ({ account: getAddress(account), heldAmount, isApproved }));
  print(options, { accounts: rows, recorded: recorded ?? null }, () => [
    ...table([
      ["Account", "On hold", "Approved"],
      ...rows.map((row) => [
        row.account,
        formatTokens(row.heldAmount, identity.decimals),
        row.isApproved ? "yes" : "no",
      ]),
    ]),
    ...describeRecorded(recorded, identity),
  ]);
}

/** An unset shell variable must not turn a recording into a report. */
function folderToWrite({ record }: RecordOption): string | undefined {
  if (record?.trim() === "") throw new ListDaoError("INVALID_INPUT", "--record must name a folder");
  return record;
}

function readExistingRecord(folder: string, identity: RecordIdentity) {
  if (!existsSync(folder))
    throw new ListDaoError("REWARD_RECORD", `There is no record ${folder}: check the folder's name`);
  return readRecord(folder, identity);
}

function describeRecorded(recorded: Recorded | null | undefined, { decimals }: RecordIdentity): string[] {
  if (!recorded) return [];
  const { merkleRoot, funding, safeBatch, awaitsEarlierBatch } = recorded;
  return [
    `Recorded the root ${merkleRoot}`,
    `The Safe batch ${safeBatch} sends ${formatTokens(funding, decimals)} tokens and sets it`,
    ...(awaitsEarlierBatch ? ["An earlier batch has not been executed yet: execute them in order"] : []),
  ];
}
