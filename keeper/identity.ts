import { getAddress } from "ethers";
import { registryAt } from "../sdk/chain/contracts";
import type { Rpc } from "../sdk/chain/rpc";
import { ListDaoError } from "../sdk/common/errors";
import { getMeta, setMeta } from "../service/database/meta";
import type { Db } from "../service/database/schema";
import type { KeeperIdentity } from "../service/database/values";
import { RegistryState } from "./state/registry-state";

export async function checkKeeperRole(rpc: Rpc, registry: string, address: string): Promise<void> {
  const keepers = await registryAt(rpc, registry).keepers();
  if (!keepers.includes(getAddress(address))) {
    throw new ListDaoError(
      "INVALID_SETTING",
      `The keeper's key is for ${address}, which lacks KEEPER_ROLE in the registry`,
    );
  }
}

/** The indexed registry as one key sees it. It records whose verdicts the database holds from chain time `now` on. */
export async function loadOwnRegistry(
  db: Db,
  key: string,
  earlierKeepers: KeeperIdentity["earlier"] | undefined,
  now: number,
): Promise<RegistryState> {
  const address = key.toLowerCase();
  const stored = await getMeta(db, "keeper");
  const known = stored?.address === address ? stored : undefined;
  // Leaving the setting out must not lift the earlier keys' flags. `none` does.
  const identity = { address, earlier: earlierKeepers ?? known?.earlier ?? [] };
  const registry = await RegistryState.load(db, identity);

  // A new key that knew nothing of its operator's old one would admit what that one had flagged.
  const voters = new Set([...registry.pools.values()].flatMap((pool) => [...pool.votes.keys()]));
  if (!earlierKeepers && identity.earlier.length === 0 && voters.size > 0 && !voters.has(address)) {
    throw new ListDaoError(
      "INVALID_SETTING",
      "Other keepers have voted, but this key has not. If it replaces a key of yours, set EARLIER_KEEPERS to address:last trusted block. Otherwise set EARLIER_KEEPERS to none",
    );
  }
  await setMeta(db, "keeper", { ...identity, since: known?.since ?? now });
  return registry;
}
