import { hasRoleData, REVIEWER_ROLE } from "../../sdk/chain/roles";
import type { Rpc } from "../../sdk/chain/rpc";

export interface Reviewers {
  rpc: Rpc;
  registry: string;
  /** This keeper's own `REVIEWERS`. Were the role enough, one key could decide for every keeper. */
  allowed: readonly string[];
}

/** Why an address may not review, or nothing if it may. The role is read from the chain, so a revocation acts at once. */
export async function whyNotReviewer(
  { rpc, registry, allowed }: Reviewers,
  address: string,
): Promise<string | undefined> {
  if (!allowed.some((reviewer) => reviewer.toLowerCase() === address.toLowerCase())) {
    return `${address} is not in this keeper's REVIEWERS`;
  }
  const call = { to: registry, data: hasRoleData(REVIEWER_ROLE, address) };
  const hasRole = Number(await rpc.request<string>("eth_call", [call, "latest"])) === 1;
  return hasRole ? undefined : `${address} lacks REVIEWER_ROLE in the registry`;
}
