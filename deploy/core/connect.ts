import { JsonRpcProvider, type Provider, type Signer, Wallet } from "ethers";
import { HttpRpc } from "../../sdk/chain/rpc";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { chainIdOf, developmentAccount } from "./chain";

/** One node and no cache, so that each step sees the one before. */
export async function connectTo(url: string): Promise<JsonRpcProvider> {
  const chainId = Number(await new HttpRpc(url).request("eth_chainId", []));
  return new JsonRpcProvider(url, chainId, { staticNetwork: true, cacheTimeout: -1, batchMaxCount: 1 });
}

/** The account of `key`. With none, a local chain has its first account, and a live one has no deployer. */
export async function deployerOn(provider: Provider, key: string | undefined): Promise<Signer | undefined> {
  if (!key) return isLocalChain(await chainIdOf(provider)) ? developmentAccount(0).connect(provider) : undefined;
  try {
    return new Wallet(key, provider);
  } catch {
    throw new ListDaoError("INVALID_SETTING", "DEPLOYER_PRIVATE_KEY must be a private key of 64 hex digits");
  }
}

export function requireDeployer(signer: Signer | undefined): Signer {
  if (signer) return signer;
  throw new ListDaoError(
    "INVALID_SETTING",
    "DEPLOYER_PRIVATE_KEY is not set, and a live chain needs it to deploy code",
  );
}
