import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import type { AdminContext } from "../admin/base-session";
import { checkLayouts } from "../admin/layout-check";
import { Session } from "../admin/session";
import { chainIdOf } from "../core/chain";
import { accountSchema, durationSchema, parseConfig, parseInput, readConfig } from "../core/config";
import { requireDeployer } from "../core/connect";
import { deploy } from "../core/deploy";
import type { DeployContext } from "../core/journal";
import type { DeploymentRecord } from "../core/record";
import { parseRewardsConfig, readRewardsConfig } from "../rewards/config";
import { deployRewards } from "../rewards/deploy";
import type { RewardsRecord } from "../rewards/record";
import { RewardsSession } from "../rewards/session";
import { readBuild, requireUpgradeSafeCode } from "./build";
import { advanceChain } from "./clock";
import { contextOf, networkOf, rewardsContextOf } from "./context";

export { addPool } from "../admin/add-pool";
export { exclude, pardon, pause, unpause } from "../admin/emergency";
export { refresh } from "../admin/refresh";
export { grantRole, revokeKeeper, revokeRole } from "../admin/roles";
export { setLimits, setOracle, setQuorum, setWaitingPeriod } from "../admin/settings";
export { upgradePool, upgradeRegistry } from "../admin/upgrade";
export * as rewards from "../rewards/admin";
export { requireUpgradeSafeCode };

export async function deployWith(hre: HardhatRuntimeEnvironment, configFile?: string): Promise<DeploymentRecord> {
  const config = configFile === undefined ? parseConfig({}) : await readConfig(configFile);
  return deployOn(hre, await contextOf(hre), (context) => deploy(context, config));
}

export async function deployRewardsWith(hre: HardhatRuntimeEnvironment, configFile?: string): Promise<RewardsRecord> {
  const config = configFile === undefined ? parseRewardsConfig({}) : await readRewardsConfig(configFile);
  const testToken = await hre.artifacts.readArtifact("MockERC20");
  return deployOn(hre, await rewardsContextOf(hre), (context) => deployRewards({ ...context, testToken }, config));
}

async function deployOn<R>(
  hre: HardhatRuntimeEnvironment,
  { signer, ...context }: AdminContext,
  run: (context: DeployContext) => Promise<R>,
): Promise<R> {
  const record = await run({ ...context, signer: requireDeployer(signer) });
  if (hre.network.name === "hardhat")
    console.log("This chain ends with the process: use --network localhost to keep one");
  return record;
}

const safeOf = (address?: string) => parseInput(accountSchema.optional(), address, "The Safe");

export async function openSession(hre: HardhatRuntimeEnvironment, safe?: string): Promise<Session> {
  return Session.open({ safe: safeOf(safe), ...(await contextOf(hre)) });
}

export async function openRewardsSession(hre: HardhatRuntimeEnvironment, safe?: string): Promise<RewardsSession> {
  return RewardsSession.open({ safe: safeOf(safe), ...(await rewardsContextOf(hre)) });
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
  await advanceChain(hre.network.provider, seconds);
  const { timestamp = 0 } = (await provider.getBlock("latest")) ?? {};
  console.log(`The chain's time is now ${new Date(timestamp * 1000).toISOString()}`);
}
