import { getAddress } from "ethers";
import { decimalsOf } from "../../sdk/chain/asset";
import type { Settings } from "../../service/settings/setting";
import { loadSigner } from "../../service/settings/signer";
import { sendClaim } from "../chain/send-claim";
import { type ProofSource, prepareClaim } from "../claims/prepare";
import type { CLAIM_SETTINGS } from "../settings";
import { connectStaking } from "./chains";

interface ClaimRequest {
  /** The account to claim for, if not the paying key's own. */
  named: string | undefined;
  findProof: ProofSource;
  dryRun?: true;
}

export async function claimRewards(
  settings: Settings<typeof CLAIM_SETTINGS>,
  { named, findProof, dryRun }: ClaimRequest,
) {
  const signer = named && dryRun ? undefined : await loadSigner("CLAIM", settings);
  const account = getAddress(named ?? signer?.address ?? "");

  const { rpc, deployment } = await connectStaking(settings);
  const decimals = await decimalsOf(rpc, deployment.token);
  const { amount, heldAmount, call } = await prepareClaim(rpc, deployment.rewards, account, findProof);
  const txHash = signer && !dryRun ? await sendClaim({ rpc, chainId: deployment.chainId }, signer, call) : null;
  return { account, amount, heldAmount, call, txHash, decimals };
}
