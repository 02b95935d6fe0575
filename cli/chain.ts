import { checkDeployed } from "../sdk/chain/contracts";
import { Follower } from "../sdk/chain/follower";
import { HttpRpc, type Rpc } from "../sdk/chain/rpc";
import { isRpcFailure } from "../sdk/chain/rpc-error";
import { readDeployment } from "../sdk/node/deployment-file";
import type { CHAIN_SETTINGS, NameIn } from "./settings/groups";
import type { Settings } from "./settings/schema";

export const nodeOptionsOf = (settings: Settings<"RPC_TIMEOUT" | "MAX_HEAD_AGE">) => ({
  timeoutMs: settings.RPC_TIMEOUT,
  maxHeadAge: settings.MAX_HEAD_AGE,
});

/** Reads the deployment file, and checks that the node answers and has that deployment. */
export async function connectChain(settings: Settings<NameIn<typeof CHAIN_SETTINGS>>, signal?: AbortSignal) {
  const deployment = await readDeployment(settings.DEPLOYMENT);
  const rpc = new HttpRpc(settings.RPC_URL, { ...nodeOptionsOf(settings), chainId: deployment.chainId, signal });
  await checkContracts(rpc, [deployment.registry, ...deployment.pools.map((pool) => pool.address)]);
  return { deployment, rpc };
}

/** A node that stopped before the deployment would say that there is none. A stale one that has it can start a daemon. */
export async function checkContracts(rpc: Rpc, contracts: readonly string[], name?: string): Promise<void> {
  const staleness = await new Follower(rpc).head().then(
    () => undefined,
    (error: unknown) => (isRpcFailure(error, "behind") ? error : Promise.reject(error)),
  );
  await checkDeployed(rpc, contracts, name).catch((error: unknown) => Promise.reject(staleness ?? error));
}

/** Its chain is not checked: such a service may answer nothing but transactions. */
export const connectPrivateRpc = (settings: Settings<"PRIVATE_RPC_URL" | "RPC_TIMEOUT">, signal: AbortSignal) =>
  settings.PRIVATE_RPC_URL &&
  // A sender tries again in its next round, which a wait here would hold up.
  new HttpRpc(settings.PRIVATE_RPC_URL, { timeoutMs: settings.RPC_TIMEOUT, waitsOutRateLimits: false, signal });
