import { checkDeployed } from "../../sdk/chain/contracts";
import { Follower } from "../../sdk/chain/follower";
import { HttpRpc, type Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { readDeployment } from "../../sdk/node/deployment-file";
import type { Settings } from "../settings/setting";
import type { CHAIN_SETTINGS, NODE_SETTINGS } from "./settings";

export const nodeOptionsOf = (settings: Omit<Settings<typeof NODE_SETTINGS>, "RPC_URL">) => ({
  timeoutMs: settings.RPC_TIMEOUT,
  maxHeadAge: settings.MAX_HEAD_AGE,
});

/** Reads the deployment file, and checks that the node answers and has that deployment. */
export async function connectChain(settings: Settings<typeof CHAIN_SETTINGS>, signal?: AbortSignal) {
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
