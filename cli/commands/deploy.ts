import { JsonRpcProvider, Wallet } from "ethers";
import { developmentAccount } from "../../deploy/core/chain";
import { parseConfig, readConfig } from "../../deploy/core/config";
import { reasonOf } from "../../deploy/core/contract";
import { deploy } from "../../deploy/core/deploy";
import { readShippedBuild } from "../../deploy/core/shipped-build";
import { HttpRpc } from "../../sdk/chain/rpc";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import type { Invocation } from "../command";
import type { DEPLOY_SETTINGS, NameIn } from "../settings/groups";

type DeployInvocation = Invocation<NameIn<typeof DEPLOY_SETTINGS>, { configFile?: string }>;

export async function deployShipped({ settings, options }: DeployInvocation): Promise<void> {
  const config = options.configFile === undefined ? parseConfig({}) : await readConfig(options.configFile);
  // One node for the whole deployment, so that each step sees the one before.
  const [url = ""] = settings.RPC_URL;
  const chainId = Number(await new HttpRpc(url).request("eth_chainId", []));
  const key = settings.DEPLOYER_PRIVATE_KEY ?? (isLocalChain(chainId) ? developmentAccount(0).privateKey : undefined);
  if (!key) throw new ListDaoError("INVALID_SETTING", "DEPLOYER_PRIVATE_KEY is not set, and a live chain needs it");

  const provider = new JsonRpcProvider(url, chainId, { staticNetwork: true, cacheTimeout: -1, batchMaxCount: 1 });
  const context = { signer: new Wallet(key, provider), build: await readShippedBuild(), file: settings.DEPLOYMENT };
  try {
    await deploy({ ...context, log: console.log }, config);
  } catch (cause) {
    throw new Error(reasonOf(cause), { cause });
  } finally {
    provider.destroy();
  }
}
