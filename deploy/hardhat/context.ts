import { BrowserProvider, type Provider, type Signer, Wallet } from "ethers";
import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError, redactUrl } from "../../sdk/errors";
import type { AdminContext } from "../admin/base-session";
import { developmentAccount } from "../core/chain";
import { readBuild } from "./build";
import { setting } from "./settings";

/** Turns Hardhat's network and the settings into what the deployment code takes. */
export async function contextOf(hre: HardhatRuntimeEnvironment): Promise<AdminContext> {
  const chainId = await connect(hre);
  const provider = new BrowserProvider(hre.network.provider, chainId, { cacheTimeout: -1, staticNetwork: true });
  return {
    provider,
    signer: signerOf(provider, chainId),
    file: setting("DEPLOYMENT") ?? `deployments/${hre.network.name}.json`,
    build: await readBuild(hre),
    log: console.log,
  };
}

/** The same, for the reward contracts, which have a file of their own. */
export async function rewardsContextOf(hre: HardhatRuntimeEnvironment): Promise<AdminContext> {
  const file = setting("REWARDS_DEPLOYMENT") ?? `deployments/${hre.network.name}.rewards.json`;
  return { ...(await contextOf(hre)), file };
}

async function connect({ network }: HardhatRuntimeEnvironment): Promise<number> {
  const url = "url" in network.config ? network.config.url : undefined;
  if (url !== undefined && !(URL.canParse(url) && /^https?:/i.test(url))) {
    throw new ListDaoError(
      "INVALID_SETTING",
      setting("RPC_URL") ? "RPC_URL must be an http or https URL" : "RPC_URL is not set",
    );
  }
  try {
    return Number(await network.provider.request({ method: "eth_chainId" }));
  } catch (cause) {
    if (url === undefined) throw cause;
    const hint = setting("RPC_URL") ? "check RPC_URL" : 'start one with "npx hardhat node", or set RPC_URL';
    throw new ListDaoError("NODE_UNREACHABLE", `No node answers at ${redactUrl(url)}: ${hint}`, { cause });
  }
}

function signerOf(provider: Provider, chainId: number): Signer | undefined {
  const key = setting("DEPLOYER_PRIVATE_KEY");
  if (!key) return isLocalChain(chainId) ? developmentAccount(0).connect(provider) : undefined;
  try {
    return new Wallet(key, provider);
  } catch {
    throw new ListDaoError("INVALID_SETTING", "DEPLOYER_PRIVATE_KEY must be a private key of 64 hex digits");
  }
}
