import { z } from "zod";
import { ListDaoError, messageOf, redactUrl } from "../../sdk/common/errors";
import { fetch } from "../../sdk/http/fetch";
import { httpUrl } from "../../service/settings/parsers";
import { findDistribution, readProof, readRecordIndex } from "../records/format";
import type { ProofSource } from "./prepare";

export const fromRecord =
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

export function fromApi(base: string, timeoutMs: number): ProofSource {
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
