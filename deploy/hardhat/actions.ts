import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import { isoTimeWithMs } from "../../sdk/common/time";
import type { AdminContext } from "../admin/base-session";
import { checkLayouts } from "../admin/layout-check";
import { Session } from "../admin/session";
import { chainIdOf } from "../core/chain";
import { accountSchema, type ConfigOptions, durationSchema, readConfig } from "../core/config";
import { deployerOn } from "../core/connect";
import { POOLS_DEPLOYMENT } from "../core/deploy";
import { deployRequested } from "../core/deploy-once";
import type { DeploymentRecord } from "../core/record";
import { writeVerificationFiles } from "../core/verification-files";
import { readRewardsConfig } from "../rewards/config";
import { rewardsDeployment } from "../rewards/deploy";
import type { RewardsRecord } from "../rewards/record";
import { RewardsSession } from "../rewards/session";
import { readBuild, requireUpgradeSafeCode, TEST_TOKEN } from "./build";
import { advanceChain } from "./clock";
import { contextOf, deploymentFileOf, networkOf, rewardsContextOf, rewardsFileOf, type TaskContext } from "./context";
import { readSources } from "./sources";

export { addPool } from "../admin/add-pool";
export { exclude, pardon, pause, unpause } from "../admin/emergency";
export { refresh } from "../admin/refresh";
export { renounceUpgrades } from "../admin/renounce";
export { grantRole, revokeKeeper, revokeRole } from "../admin/roles";
export { setLimits, setOracle, setQuorum, setWaitingPeriod } from "../admin/settings";
export { upgradePool, upgradeRegistry } from "../admin/upgrade";
export * as rewards from "../rewards/admin";
export { requireUpgradeSafeCode };

export type DeployArgs = ConfigOptions & { configFile?: string };

export async function deployWith(
  hre: HardhatRuntimeEnvironment,
  { configFile, testnet = false }: DeployArgs,
): Promise<DeploymentRecord> {
  const request = { ...(await contextOf(hre)), testnet, readConfig: () => readConfig(configFile, { testnet }) };
  return noteIfInProcess(hre, await deployRequested(POOLS_DEPLOYMENT, request));
}

export async function deployRewardsWith(
  hre: HardhatRuntimeEnvironment,
  { configFile, testnet = false }: DeployArgs,
): Promise<RewardsRecord> {
  const kind = rewardsDeployment(await hre.artifacts.readArtifact(TEST_TOKEN));
  const readConfig = () => readRewardsConfig(configFile, { testnet });
  return noteIfInProcess(hre, await deployRequested(kind, { ...(await rewardsContextOf(hre)), testnet, readConfig }));
}

function noteIfInProcess<R>({ network }: HardhatRuntimeEnvironment, record: R): R {
  if (network.name === "hardhat") console.log("This chain ends with the process: use --network localhost to keep one");
  return record;
}

export async function verificationFiles(
  hre: HardhatRuntimeEnvironment,
  { rewards, out }: { rewards?: boolean; out?: string },
): Promise<void> {
  const file = rewards ? rewardsFileOf(hre) : deploymentFileOf(hre);
  await writeVerificationFiles({ file, folder: out, sources: await readSources(hre), log: console.log });
}

const adminContextOf = async ({ key, ...context }: TaskContext, safe?: string): Promise<AdminContext> => ({
  ...context,
  safe: parseInput(accountSchema.optional(), safe, "The Safe"),
  signer: await deployerOn(context.provider, key),
});

export async function openSession(hre: HardhatRuntimeEnvironment, safe?: string): Promise<Session> {
  return Session.open(await adminContextOf(await contextOf(hre), safe));
}

export async function openRewardsSession(hre: HardhatRuntimeEnvironment, safe?: string): Promise<RewardsSession> {
  return RewardsSession.open(await adminContextOf(await rewardsContextOf(hre), safe));
}

export async function checkCompiledLayouts(hre: HardhatRuntimeEnvironment, write: boolean): Promise<void> {
  const build = await readBuild(hre);
  await requireUpgradeSafeCode(hre, build);
  await checkLayouts(build, { write });
  console.log("The storage layouts are on record, and fit every earlier one");
}

export async function skipTime(hre: HardhatRuntimeEnvironment, duration: string): Promise<void> {
  const seconds = parseInput(durationSchema, duration, "The duration");
  const provider = await networkOf(hre);
  const chainId = await chainIdOf(provider);
  if (!isLocalChain(chainId)) {
    throw new ListDaoError(
      "INVALID_INPUT",
      `Only a local chain's clock can be moved, and the node is on chain ${chainId}`,
    );
  }
  await advanceChain({ request: ({ method, params }) => provider.send(method, params as unknown[]) }, seconds);
  const { timestamp = 0 } = (await provider.getBlock("latest")) ?? {};
  console.log(`The chain's time is now ${isoTimeWithMs(timestamp)}`);
}
