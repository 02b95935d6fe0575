import { fromApi, fromRecord } from "../../rewards/claims/proof-sources";
import type { CLAIM_SETTINGS } from "../../rewards/settings";
import { claimRewards } from "../../rewards/tasks/claim";
import { formatTokens } from "../../sdk/chain/asset";
import { ListDaoError } from "../../sdk/common/errors";
import type { Invocation } from "../common/command";
import { accountOf } from "./account";
import { type JsonOption, print } from "./output";

type ClaimOptions = JsonOption & { record?: string; api?: string; dryRun?: true };

export async function claim({ settings, options, args }: Invocation<typeof CLAIM_SETTINGS, ClaimOptions>) {
  const folder = options.record ?? settings.REWARDS_RECORD;
  const findProof = options.api ? fromApi(options.api, settings.RPC_TIMEOUT) : folder && fromRecord(folder);
  if (!findProof)
    throw new ListDaoError("INVALID_INPUT", "Say where the proof is, with --record <folder> or --api <url>");
  const [named] = args.map(accountOf);
  const { decimals, ...claimed } = await claimRewards(settings, { named, findProof, dryRun: options.dryRun });
  const { account, amount, heldAmount, call, txHash } = claimed;

  const tokens = formatTokens(amount, decimals);
  print(options, claimed, () => [
    txHash ? `Paid ${account} ${tokens} tokens in ${txHash}` : `${account} can claim ${tokens} tokens`,
    ...(txHash ? [] : [`To    ${call.to}`, `Data  ${call.data}`]),
    ...(heldAmount > 0n ? [`Another ${formatTokens(heldAmount, decimals)} is on hold until it is approved`] : []),
  ]);
}
