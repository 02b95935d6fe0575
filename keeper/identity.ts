import { getAddress } from "ethers";
import { registryAt } from "../sdk/chain/contracts";
import type { Rpc } from "../sdk/chain/rpc";
import { ListDaoError } from "../sdk/errors";
import type { RegistryState } from "./store/registry-state";

export async function checkKeeperRole(rpc: Rpc, registry: string, address: string): Promise<void> {
  const keepers = await registryAt(rpc, registry).keepers();
  if (!keepers.includes(getAddress(address))) {
    throw new ListDaoError(
      "INVALID_SETTING",
      `The keeper's key is for ${address}, which lacks KEEPER_ROLE in the registry`,
    );
  }
}

/** A new key that knew nothing of its operator's old one would admit what that one had flagged. */
export function checkKeyHasHistory({ identity, pools }: RegistryState): void {
  const voters = new Set([...pools.values()].flatMap((pool) => [...pool.votes.keys()]));
  if (voters.size === 0 || voters.has(identity.address)) return;
  throw new ListDaoError(
    "INVALID_SETTING",
    "This key has never voted, and others have: set EARLIER_KEEPERS to your earlier addresses (address:last trusted block), or to none",
  );
}
