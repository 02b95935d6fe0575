import { getAddress } from "ethers";
import { z } from "zod";
import { sendClaim } from "../../rewards/chain/send-claim";
import { type ProofSource, prepareClaim } from "../../rewards/claims/prepare";
import { findDistribution, readProof, readRecordIndex } from "../../rewards/records/format";
import { decimalsOf, formatTokens } from "../../sdk/chain/asset";
import { ListDaoError, messageOf, redactUrl } from "../../sdk/common/errors";
import { fetch } from "../../sdk/http/fetch";
import type { Invocation } from "../command";
import type { CLAIM_SETTINGS, NameIn } from "../settings/groups";
import { httpUrl } from "../settings/parsers";
import { loadSigner } from "../signer";
import { accountOf, connectStaking } from "./chains";
import { type JsonOption, print } from "./output";

type ClaimOptions = JsonOption & { record?: string; api?: string; dryRun?: true };

export async function claim({ settings, options, args }: Invocation<NameIn<typeof CLAIM_SETTINGS>, ClaimOptions>) {
  const folder = options.record ?? settings.REWARDS_RECORD;
  const findProof = options.api ? fromApi(options.api, settings.RPC_TIMEOUT) : folder && fromRecord(folder);
  if (!findProof)
    throw new ListDaoError("INVALID_INPUT", "Say where the proof is, with --record <folder> or --api <url>");
  const [named] = args.map(accountOf);
  const signer = named && options.dryRun ? undefined : await loadSigner("CLAIM", settings);
  const account = getAddress(named ?? signer?.address ?? "");

  const { rpc, deployment } = await connectStaking(settings);
  const decimals = await decimalsOf(rpc, deployment.token);
  const { amount, heldAmount, call } = await prepareClaim(rpc, deployment.rewards, account, findProof);
  const txHash = signer && !options.dryRun ? await sendClaim({ rpc, chainId: deployment.chainId }, signer, call) : null;

  const tokens = formatTokens(amount, decimals);
  print(options, { account, amount, heldAmount, call, txHash }, () => [
    txHash ? `Paid ${account} ${tokens} tokens in ${txHash}` : `${account} can claim ${tokens} tokens`,
    ...(txHash ? [] : [`To    ${call.to}`, `Data  ${call.data}`]),
    ...(heldAmount > 0n ? [`Another ${formatTokens(heldAmount, decimals)} is on hold until it is approved`] : []),
  ]);
}

const fromRecord =
  (folder: string): ProofSource =>
  async (account, root) => {
    const number = findDistribution(await readRecordIndex(folder), root);
    if (number === 0)
      throw new ListDaoError("REWARD_RECORD", `The contract's root ${root} is not in the record ${folder}`);
    return readProof(folder, number, account);
  };

const wei = z
  .string()
  .regex(/^\d{1,77}$/)
  .transform(BigInt);
const proofReply = z.object({
  cumulative_amount: wei,
  held_amount: wei,
  proof: z.array(z.string().regex(/^0x[0-9a-f]{64}$/)).nullable(),
});

function fromApi(base: string, timeoutMs: number): ProofSource {
  if (!httpUrl.safeParse(base).success)
    throw new ListDaoError("INVALID_INPUT", "--api must be an http:// or https:// URL");
  const failure = (problem: string) => new ListDaoError("REWARD_RECORD", `The API at ${redactUrl(base)} ${problem}`);
  return async (address, root) => {
    const url = new URL(base);
    url.pathname = url.pathname.replace(/\/*$/, "/reward_proof");
    url.search = `${new URLSearchParams({ address, merkle_root: root })}`;
    const response = await fetch(url, { signal: AbortSignal.timeout(timeoutMs) }).catch((error: Error) => {
      throw failure(`did not answer: ${error.name === "TimeoutError" ? error.name : messageOf(error.cause ?? error)}`);
    });
    const reply = proofReply.safeParse(await response.json().catch(() => undefined)).data;
    if (!reply) throw failure(`has no proofs for the contract's root ${root} (status ${response.status})`);
    const { cumulative_amount: cumulativeAmount, held_amount: heldAmount, proof } = reply;
    return cumulativeAmount + heldAmount === 0n ? undefined : { cumulativeAmount, heldAmount, proof };
  };
}
