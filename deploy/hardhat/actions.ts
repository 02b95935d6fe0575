import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { ListDaoError } from "../../sdk/errors";
import { checkLayouts } from "../admin/layout-check";
import { Session } from "../admin/session";
import { accountSchema, parseConfig, parseInput, readConfig } from "../core/config";
import { deploy } from "../core/deploy";
import type { DeploymentRecord } from "../core/record";
import { readBuild, requireUpgradeSafeCode } from "./build";
import { contextOf } from "./context";

export { addPool } from "../admin/add-pool";
export { exclude, pardon, pause, unpause } from "../admin/emergency";
export { refresh } from "../admin/refresh";
export { grantRole, revokeKeeper, revokeRole } from "../admin/roles";
export { setLimits, setOracle, setQuorum, setWaitingPeriod } from "../admin/settings";
export { upgradePool, upgradeRegistry } from "../admin/upgrade";
export { requireUpgradeSafeCode };

export async function deployWith(hre: HardhatRuntimeEnvironment, configFile?: string): Promise<DeploymentRecord> {
  const config = configFile === undefined ? parseConfig({}) : await readConfig(configFile);
  const { signer, ...context } = await contextOf(hre);
  if (!signer) throw new ListDaoError("INVALID_SETTING", "DEPLOYER_PRIVATE_KEY is not set, and a live chain needs it");
  const record = await deploy({ ...context, signer }, config);
  if (hre.network.name === "hardhat")
    console.log("This chain ends with the process: use --network localhost to keep one");
  return record;
}

export async function openSession(hre: HardhatRuntimeEnvironment, safe?: string): Promise<Session> {
  const named = parseInput(accountSchema.optional(), safe, "The Safe");
  return Session.open({ ...(await contextOf(hre)), safe: named });
}

export async function checkCompiledLayouts(hre: HardhatRuntimeEnvironment, write: boolean): Promise<void> {
  const build = await readBuild(hre);
  await requireUpgradeSafeCode(hre, build);
  await checkLayouts(build, { write });
  console.log("The storage layouts are on record, and fit every earlier one");
}
