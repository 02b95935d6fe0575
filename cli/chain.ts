import { checkDeployed } from "../sdk/chain/contracts";
import { HttpRpc } from "../sdk/chain/rpc";
import { readDeployment } from "../sdk/node/deployment-file";
import type { CHAIN_SETTINGS, NameIn } from "./settings/groups";
import type { Settings } from "./settings/schema";

/** Reads the deployment file, and checks that the node answers and has that deployment. */
export async function connectChain(settings: Settings<NameIn<typeof CHAIN_SETTINGS>>, signal?: AbortSignal) {
  const deployment = await readDeployment(settings.DEPLOYMENT);
  const rpc = new HttpRpc(settings.RPC_URL, { chainId: deployment.chainId, timeoutMs: settings.RPC_TIMEOUT, signal });
  await checkDeployed(rpc, [deployment.registry, ...deployment.pools.map((pool) => pool.address)]);
  return { deployment, rpc };
}

/** Its chain is not checked: such a service may answer nothing but transactions. */
export const connectPrivateRpc = (settings: Settings<"PRIVATE_RPC_URL" | "RPC_TIMEOUT">, signal: AbortSignal) =>
  settings.PRIVATE_RPC_URL && new HttpRpc(settings.PRIVATE_RPC_URL, { timeoutMs: settings.RPC_TIMEOUT, signal });
