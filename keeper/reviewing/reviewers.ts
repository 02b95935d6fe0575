import { toQuantity } from "ethers";
import type { Follower } from "../../sdk/chain/follower";
import { hasRoleData, REVIEWER_ROLE } from "../../sdk/chain/roles";

export interface Reviewers {
  follower: Follower;
  registry: string;
  /** This keeper's own `REVIEWERS`. Were the role enough, one key could decide for every keeper. */
  allowed: readonly string[];
}

/** Why an address may not review, or nothing if it may. The role is read from the chain, so a revocation acts at once. */
export async function whyNotReviewer(
  { follower, registry, allowed }: Reviewers,
  address: string,
): Promise<string | undefined> {
  if (!allowed.some((reviewer) => reviewer.toLowerCase() === address.toLowerCase())) {
    return `${address} is not in this keeper's REVIEWERS`;
  }
  const call = { to: registry, data: hasRoleData(REVIEWER_ROLE, address) };
  const hasRole = await follower.atHead(({ number }) => follower.rpc.request("eth_call", [call, toQuantity(number)]));
  return Number(hasRole) === 1 ? undefined : `${address} lacks REVIEWER_ROLE in the registry`;
}
