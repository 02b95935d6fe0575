import type { RecordIdentity } from "../../rewards/recording/record-folder";
import type { Recorded } from "../../rewards/recording/recorder";
import type { KYC_SETTINGS, PAYOUT_SETTINGS } from "../../rewards/settings";
import type { PeriodOptions } from "../../rewards/tasks/chains";
import { approveAccounts, workOutPayouts } from "../../rewards/tasks/payouts";
import { formatTokens } from "../../sdk/chain/asset";
import { ListDaoError } from "../../sdk/common/errors";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { accountOf } from "./account";
import { heading, type JsonOption, print } from "./output";
import { warnOfMissingPools } from "./reports";

type RecordOption = JsonOption & { record?: string };
type PayoutOptions = PeriodOptions & RecordOption & { totalRewards?: string };

export async function payouts({ settings, options }: Invocation<typeof PAYOUT_SETTINGS, PayoutOptions>) {
  const folder = folderToWrite(options);
  const { identity, participation, ...report } = await workOutPayouts(settings, { ...options, folder });
  warnOfMissingPools(participation);

  const { period, isFinished, budget, unpaid, payouts: rows, recorded } = report;
  const tokens = (amount: bigint) => formatTokens(amount, identity.decimals);
  print(options, report, () => [
    heading(period, isFinished),
    ...table([
      ["Account", "Payout", ""],
      ...rows.map((row) => [row.account, tokens(row.amount), row.isHeld ? "on hold" : ""]),
    ]),
    `Budget ${tokens(budget)}, of which ${tokens(unpaid)} is unpaid and carries forward`,
    ...describeRecorded(recorded, identity),
  ]);
}

type KycInvocation = Invocation<typeof KYC_SETTINGS, RecordOption>;

export async function kyc({ settings, options, args }: KycInvocation): Promise<void> {
  const accounts = [...new Set(args.map(accountOf))];
  const folder = folderToWrite(options) ?? (accounts.length === 0 ? settings.REWARDS_RECORD : undefined);
  if (!folder) throw new ListDaoError("INVALID_INPUT", "Name the record with --record <folder>");
  const { identity, rows, recorded } = await approveAccounts(settings, folder, accounts);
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

function describeRecorded(recorded: Recorded | null | undefined, { decimals }: RecordIdentity): string[] {
  if (!recorded) return [];
  const { merkleRoot, funding, safeBatch, awaitsEarlierBatch } = recorded;
  return [
    `Recorded the root ${merkleRoot}`,
    `The Safe batch ${safeBatch} sends ${formatTokens(funding, decimals)} tokens and sets it`,
    ...(awaitsEarlierBatch ? ["An earlier batch has not been executed yet: execute them in order"] : []),
  ];
}
