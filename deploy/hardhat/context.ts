import { BrowserProvider, type JsonRpcApiProvider } from "ethers";
import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { ListDaoError, redactUrl } from "../../sdk/common/errors";
import { nodeOptionsOf } from "../../service/chain/connect";
import { NODE_SETTINGS } from "../../service/chain/settings";
import { loadSettings } from "../../service/settings/load";
import { applyProxySettings } from "../../service/settings/proxy";
import type { AdminContext } from "../admin/base-session";
import { connectTo } from "../core/connect";
import { readBuild } from "./build";
import { setting, urlsOf } from "./settings";

/** What the deployment code takes, with the key still as it was set. */
export type TaskContext = Omit<AdminContext, "signer"> & { key: string | undefined };

export const deploymentFileOf = ({ network }: HardhatRuntimeEnvironment): string =>
  setting("DEPLOYMENT") ?? `deployments/${network.name}.json`;

export const rewardsFileOf = ({ network }: HardhatRuntimeEnvironment): string =>
  setting("REWARDS_DEPLOYMENT") ?? `deployments/${network.name}.rewards.json`;

/** From Hardhat's network and the settings. */
export async function contextOf(hre: HardhatRuntimeEnvironment): Promise<TaskContext> {
  return contextOn(hre, await networkOf(hre), deploymentFileOf(hre));
}

/** The same, for the reward contracts, which have a file of their own and may be on another chain. */
export async function rewardsContextOf(hre: HardhatRuntimeEnvironment): Promise<TaskContext> {
  // Hardhat's in-process network ignores RPC_URL, so that a test can never reach a developer's node.
  const urls = "url" in hre.network.config ? urlsOf("STAKING_RPC_URL") : [];
  return contextOn(
    hre,
    await (urls.length > 0 ? connect("STAKING_RPC_URL", urls) : networkOf(hre)),
    rewardsFileOf(hre),
  );
}

async function contextOn(
  hre: HardhatRuntimeEnvironment,
  provider: JsonRpcApiProvider,
  file: string,
): Promise<TaskContext> {
  return { provider, key: setting("DEPLOYER_PRIVATE_KEY"), file, build: await readBuild(hre), log: console.log };
}

/** A node is never reached through Hardhat's own provider, which knows one URL and no rate limit. */
export async function networkOf({ network }: HardhatRuntimeEnvironment): Promise<JsonRpcApiProvider> {
  if ("url" in network.config) {
    const urls = urlsOf("RPC_URL");
    return connect("RPC_URL", urls[0] === network.config.url ? urls : [network.config.url]);
  }
  const chainId = Number(await network.provider.request({ method: "eth_chainId" }));
  return new BrowserProvider(network.provider, chainId, { cacheTimeout: -1, staticNetwork: true });
}

async function connect(name: "RPC_URL" | "STAKING_RPC_URL", urls: string[]): Promise<JsonRpcApiProvider> {
  if (!urls.every((url) => URL.canParse(url) && /^https?:/i.test(url))) {
    throw new ListDaoError(
      "INVALID_SETTING",
      `${name} ${setting(name) ? "must be an http or https URL" : "is not set"}`,
    );
  }
  applyProxySettings();
  const { RPC_TIMEOUT, MAX_HEAD_AGE } = NODE_SETTINGS;
  return connectTo(urls, nodeOptionsOf(await loadSettings({ RPC_TIMEOUT, MAX_HEAD_AGE }, {}))).catch((cause) => {
    if (!isRpcFailure(cause, "unreachable", "overloaded") || cause.details.isProxyFailure) throw cause;
    const hint = setting(name) ? `check ${name}` : 'start one with "npx hardhat node", or set RPC_URL';
    throw new ListDaoError("NODE_UNREACHABLE", `No node answers at ${urls.map(redactUrl).join(" or ")}: ${hint}`, {
      cause,
    });
  });
}
