import { readConfig } from "../../deploy/core/config";
import { connectTo } from "../../deploy/core/connect";
import { POOLS_DEPLOYMENT } from "../../deploy/core/deploy";
import { deployRequested } from "../../deploy/core/deploy-once";
import { SeveralRefusals } from "../../deploy/core/refusals";
import type { DEPLOY_SETTINGS } from "../../deploy/core/settings";
import { readShippedBuild, readShippedSources } from "../../deploy/core/shipped-build";
import { writeVerificationFiles } from "../../deploy/core/verification-files";
import { nodeOptionsOf } from "../../service/chain/connect";
import type { DEPLOYMENT_SETTINGS } from "../../service/chain/settings";
import type { Invocation } from "../common/command";

type DeployInvocation = Invocation<typeof DEPLOY_SETTINGS, { configFile?: string; testnet?: true }>;

export async function deployShipped({ settings, options }: DeployInvocation): Promise<void> {
  const { configFile, testnet = false } = options;
  const provider = await connectTo(settings.RPC_URL, nodeOptionsOf(settings));
  try {
    await deployRequested(POOLS_DEPLOYMENT, {
      provider,
      key: settings.DEPLOYER_PRIVATE_KEY,
      testnet,
      readConfig: () => readConfig(configFile, { testnet }),
      build: await readShippedBuild(),
      file: settings.DEPLOYMENT,
      log: console.log,
    });
  } catch (error) {
    if (!(error instanceof SeveralRefusals)) throw error;
    // Any other error is put on one line.
    console.error(`error: ${error.message}`);
    process.exitCode = 1;
  } finally {
    provider.destroy();
  }
}

export async function verificationFiles({
  settings,
  options,
}: Invocation<typeof DEPLOYMENT_SETTINGS, { out?: string }>): Promise<void> {
  const sources = await readShippedSources();
  await writeVerificationFiles({ file: settings.DEPLOYMENT, folder: options.out, sources, log: console.log });
}
