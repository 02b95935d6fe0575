import { getAddress } from "ethers";
import { z } from "zod";
import { findDistribution, readProof, readRecordIndex } from "../../rewards";
import { HttpError } from "../http/errors";
import { address, hash } from "../http/parameters";
import { amount, checksummed, count, hex32 } from "../http/replies";
import { inputOf, type Route } from "../replying/route";

const input = z.object({
  address: address.describe("The account."),
  merkle_root: hash
    .optional()
    .describe("The rewards contract's `merkleRoot()`. By default the newest recorded, which may not be set yet."),
});

const reply = z.object({
  address: checksummed,
  chain_id: count,
  contract: checksummed.describe("The rewards contract"),
  merkle_root: hex32,
  cumulative_amount: amount,
  held_amount: amount,
  proof: z.array(hex32).nullable().describe("Null if the account has no leaf"),
});

/** It reads the record's files and not the index, so it has no `metadata`. */
const rewardProof: Route = {
  path: "/reward_proof",
  scope: "rewards",
  summary: "What an account needs to claim its rewards",
  description:
    "`cumulative_amount` is all that the account has ever earned, claimed or not; `held_amount` awaits approval. An account that has earned nothing has zeros. It is 404 on a server with no record of rewards.",
  input,
  reply,
  async handle(request, response, { rewardsRecord }) {
    const { address: account, merkle_root: root } = inputOf(input, request);
    const index = rewardsRecord === undefined ? undefined : await readRecordIndex(rewardsRecord);
    if (!rewardsRecord || !index) throw new HttpError(404, "This server has no record of rewards");
    const number = findDistribution(index, root);
    const distribution = index.distributions[number - 1];
    if (!distribution) throw new HttpError(404, "merkle_root is not a recorded root of rewards");

    const leaf = await readProof(rewardsRecord, number, account);
    response.set("Cache-Control", "private, no-cache").json({
      address: getAddress(account),
      chain_id: index.chainId,
      contract: index.contract,
      merkle_root: distribution.merkleRoot,
      cumulative_amount: `${leaf?.cumulativeAmount ?? 0}`,
      held_amount: `${leaf?.heldAmount ?? 0}`,
      proof: leaf?.proof ?? null,
    } satisfies z.output<typeof reply>);
  },
};

export const rewardRoutes = [rewardProof];
