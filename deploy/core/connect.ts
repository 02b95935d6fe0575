import { type Provider, type Signer, Wallet } from "ethers";
import { HttpRpc, type HttpRpcOptions } from "../../sdk/chain/rpc";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { chainIdOf, developmentAccount } from "./chain";
import { NodeProvider } from "./node";

/** The chain is that of the first node to answer. Any node of another is refused. */
export async function connectTo(urls: readonly string[], options: HttpRpcOptions = {}): Promise<NodeProvider> {
  const chainId = Number(await new HttpRpc(urls, options).request("eth_chainId", []));
  return new NodeProvider(new HttpRpc(urls, { ...options, chainId }), chainId);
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
