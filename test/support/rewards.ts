import hre from "hardhat";
import { parseRewardsConfig } from "../../deploy/rewards/config";
import { deployRewards as deploy } from "../../deploy/rewards/deploy";
import { type Account, asConfigValue, deployContext } from "./stack";

export interface RewardsOptions {
  /** Each role goes to account 0 unless given. */
  keepers?: Account[];
  distributors?: Account[];
  oracles?: Account[];
  timelock?: { delay?: string; proposers: Account[] };
  /** A new `MockERC20`, which anyone can mint, unless given. */
  token?: string;
  /** In wei. */
  weeklyBudget?: bigint;
  /** In Unix seconds: the last Tuesday 00:00 UTC unless given. */
  genesis?: number;
  /** Such as "2d". */
  withdrawalDelay?: string;
  sanctionsOracle?: string;
  nftRegistry?: string;
}

/** Deploys as `npx hardhat deploy-rewards` does, on the chain of `deployStack`. Contracts are connected to account 0. */
export async function deployRewards(options: RewardsOptions = {}) {
  const context = { ...(await deployContext()), testToken: await hre.artifacts.readArtifact("MockERC20") };
  const deployment = await deploy(context, parseRewardsConfig(JSON.parse(JSON.stringify(options, asConfigValue))));
  const rewards = await hre.ethers.getContractAt("KeeperRewards", deployment.rewards);
  return {
    deployment,
    deploymentFile: context.file,
    token: await hre.ethers.getContractAt("MockERC20", deployment.token),
    staking: await hre.ethers.getContractAt("KeeperStaking", deployment.staking),
    rewards,
    genesis: Number(await rewards.genesis()),
  };
}
