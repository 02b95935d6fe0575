import { BrowserProvider, type Provider } from "ethers";
import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { ListDaoError, redactUrl } from "../../sdk/errors";
import type { AdminContext } from "../admin/base-session";
import { connectTo, deployerOn } from "../core/connect";
import { readBuild } from "./build";
import { firstUrlOf, setting } from "./settings";

/** Turns Hardhat's network and the settings into what the deployment code takes. */
export async function contextOf(hre: HardhatRuntimeEnvironment): Promise<AdminContext> {
  return contextOn(hre, await networkOf(hre), setting("DEPLOYMENT") ?? `deployments/${hre.network.name}.json`);
}

/** The same, for the reward contracts, which have a file of their own and may be on another chain. */
export async function rewardsContextOf(hre: HardhatRuntimeEnvironment): Promise<AdminContext> {
  // Hardhat's in-process network heeds no URL, so that a test can never reach a developer's node.
  const url = "url" in hre.network.config ? firstUrlOf("STAKING_RPC_URL") : undefined;
  const provider = await (url ? stakingNodeAt(url) : networkOf(hre));
  return contextOn(hre, provider, setting("REWARDS_DEPLOYMENT") ?? `deployments/${hre.network.name}.rewards.json`);
}

async function contextOn(hre: HardhatRuntimeEnvironment, provider: Provider, file: string): Promise<AdminContext> {
  const signer = await deployerOn(provider, setting("DEPLOYER_PRIVATE_KEY"));
  return { provider, signer, file, build: await readBuild(hre), log: console.log };
}

export async function networkOf({ network }: HardhatRuntimeEnvironment): Promise<Provider> {
  const url = "url" in network.config ? network.config.url : undefined;
  if (url !== undefined) requireHttp("RPC_URL", url);
  try {
    const chainId = Number(await network.provider.request({ method: "eth_chainId" }));
    return new BrowserProvider(network.provider, chainId, { cacheTimeout: -1, staticNetwork: true });
  } catch (cause) {
    if (url === undefined) throw cause;
    const hint = setting("RPC_URL") ? "check RPC_URL" : 'start one with "npx hardhat node", or set RPC_URL';
    throw noAnswer(url, hint, cause);
  }
}

async function stakingNodeAt(url: string): Promise<Provider> {
  requireHttp("STAKING_RPC_URL", url);
  return connectTo(url).catch((cause) => {
    throw noAnswer(url, "check STAKING_RPC_URL", cause);
  });
}

function requireHttp(name: "RPC_URL" | "STAKING_RPC_URL", url: string): void {
  if (URL.canParse(url) && /^https?:/i.test(url)) return;
  throw new ListDaoError("INVALID_SETTING", `${name} ${setting(name) ? "must be an http or https URL" : "is not set"}`);
}

const noAnswer = (url: string, hint: string, cause: unknown) =>
  new ListDaoError("NODE_UNREACHABLE", `No node answers at ${redactUrl(url)}: ${hint}`, { cause });
