import { getAddress, ZeroHash } from "ethers";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRevert } from "../../sdk/chain/rpc-error";
import { ListDaoError } from "../../sdk/common/errors";
import { rewardsAbi, rewardsAt } from "../chain/contracts";

/** Finds an account's leaf under a root. What it gives is not trusted: the contract checks it. */
export type ProofSource = (
  account: string,
  root: string,
) => Promise<{ cumulativeAmount: bigint; heldAmount: bigint; proof: string[] | null } | undefined>;

const REASONS: Record<string, string> = {
  AccountSanctioned: "the sanctions oracle lists the account",
  InvalidProof: "the proof does not match the contract's root",
  MerkleRootWasUpdated: "the root has just changed: try again",
};

/** The call that pays an account what it has yet to claim. It is seen to succeed before it is given. */
export async function prepareClaim(rpc: Rpc, contract: string, account: string, findProof: ProofSource) {
  const refuse = (reason: string) =>
    new ListDaoError("NOTHING_TO_CLAIM", `${getAddress(account)} cannot claim: ${reason}`);
  const rewards = rewardsAt(rpc, contract);
  const root = await rewards.merkleRoot();
  if (root === ZeroHash) throw refuse("the contract has no root");
  const leaf = await findProof(account, root);
  if (!leaf) throw refuse("it has no rewards under the contract's root");

  const { cumulativeAmount, heldAmount, proof } = leaf;
  const amount = cumulativeAmount - (await rewards.cumulativeClaimed(account));
  if (amount <= 0n)
    throw refuse(
      heldAmount > 0n ? "its rewards are on hold until it is approved" : "it has claimed all that it earned",
    );
  if (!proof) throw refuse("it was sanctioned at the end of the last period");

  const call = { to: contract, data: rewardsAbi.encodeFunctionData("claim", [account, cumulativeAmount, root, proof]) };
  await rpc.request("eth_call", [call, "latest"]).catch((error: unknown) => {
    const name = isRevert(error) && error.details.data && rewardsAbi.getError(error.details.data.slice(0, 10))?.name;
    throw name ? refuse(REASONS[name] ?? name) : error;
  });
  return { amount, heldAmount, call };
}
