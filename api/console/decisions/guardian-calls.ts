import { getAddress } from "ethers";
import { z } from "zod";
import { MAX_IDS_PER_CALL, MAX_WORDS_PER_CALL, poolAbi, registryAbi } from "../../../sdk/chain/contracts";
import { GUARDIAN_ROLE, hasRoleData } from "../../../sdk/chain/roles";
import { wordIndexOf } from "../../../sdk/protocol/bitmap";
import { HttpError } from "../../http/errors";
import { address, parse } from "../../http/parameters";
import type { KeeperView } from "../queries/keeper-view";
import { findPool } from "../queries/keeper-view";
import { splitPasted } from "./decisions";

const callBody = z.object({
  action: z.enum(["bar", "pause"], "must be bar or pause"),
  pool: address,
  ids: z.string("must be text").default(""),
  from: address.optional(),
});

export type GuardianCall = Awaited<ReturnType<typeof prepareGuardianCall>>;

/**
 * A transaction for a guardian's own wallet. It needs no sign-in, no node and no fresh index, as it is wanted most
 * when those fail: the contract checks the role and the ids. `roleCheck` is a call that tells whether `from` may.
 */
export async function prepareGuardianCall(keeper: KeeperView, body: unknown) {
  const { action, ids, from, ...named } = parse(callBody, body);
  const { chainId, registry } = await keeper.chain();
  const pool = findPool((await keeper.state()).pools, named.pool).address;
  return {
    chainId,
    to: getAddress(action === "bar" ? registry : pool),
    data:
      action === "bar"
        ? registryAbi.encodeFunctionData("exclude", [pool, parseIds(ids)])
        : poolAbi.encodeFunctionData("pause"),
    roleCheck: from && hasRoleData(GUARDIAN_ROLE, from),
  };
}

function parseIds(text: string): number[] {
  const items = splitPasted(text);
  const wrong = items.find((item) => !/^#?(0|[1-9]\d{0,7})$/.test(item));
  if (wrong) throw new HttpError(400, `${JSON.stringify(wrong.slice(0, 80))} is not a deposit id`);
  const ids = [...new Set(items.map((item) => Number(item.replace("#", ""))))].sort((a, b) => a - b);
  if (ids.length === 0) throw new HttpError(400, "ids must name at least one deposit");
  if (ids.length > MAX_IDS_PER_CALL || new Set(ids.map(wordIndexOf)).size > MAX_WORDS_PER_CALL) {
    throw new HttpError(
      400,
      `ids must be at most ${MAX_IDS_PER_CALL}, from ${MAX_WORDS_PER_CALL} runs of 256: bar them in parts`,
    );
  }
  return ids;
}
