import { parseConfig, readConfig } from "../../deploy/core/config";
import { connectTo, deployerOn, requireDeployer } from "../../deploy/core/connect";
import { reasonOf } from "../../deploy/core/contract";
import { deploy } from "../../deploy/core/deploy";
import { readShippedBuild } from "../../deploy/core/shipped-build";
import type { Invocation } from "../command";
import type { DEPLOY_SETTINGS, NameIn } from "../settings/groups";

type DeployInvocation = Invocation<NameIn<typeof DEPLOY_SETTINGS>, { configFile?: string }>;

export async function deployShipped({ settings, options }: DeployInvocation): Promise<void> {
  const config = options.configFile === undefined ? parseConfig({}) : await readConfig(options.configFile);
  const [url = ""] = settings.RPC_URL;
  const provider = await connectTo(url);
  try {
    const signer = requireDeployer(await deployerOn(provider, settings.DEPLOYER_PRIVATE_KEY));
    await deploy({ signer, build: await readShippedBuild(), file: settings.DEPLOYMENT, log: console.log }, config);
  } catch (cause) {
    throw new Error(reasonOf(cause), { cause });
  } finally {
    provider.destroy();
  }
}
