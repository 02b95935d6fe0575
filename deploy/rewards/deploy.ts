import { type Provider, ZeroAddress } from "ethers";
import { REWARDS_DEPLOYMENT_VERSION } from "../../rewards/chain/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { isoTimeWithMs } from "../../sdk/common/time";
import type { Artifact } from "../core/build";
import { creationOf, DeployedContract } from "../core/contract";
import { type DeploymentKind, deployOnce } from "../core/deploy-once";
import type { DeployContext, Steps } from "../core/journal";
import { layoutIdOf } from "../core/layouts";
import { faultsOfHolders } from "../core/live-rules";
import { providerOf } from "../core/node";
import { amountOf, checkAsset, checkOracle } from "../core/pool-terms";
import { createProxy, createTimelock } from "../core/proxies";
import { holdsRealMoney } from "../core/testnet";
import { checkLiveGenesis, checkNftRegistry, faultsOfRewardsConfig, tuesdayOf } from "./checks";
import type { RewardsConfig } from "./config";
import { REWARDS_RECORD, type RewardsRecord } from "./record";

interface RewardsContext extends DeployContext {
  /** Deployed on a local chain or a test network if the configuration names no token. */
  testToken?: Artifact;
}

export const rewardsDeployment = (testToken?: Artifact): DeploymentKind<RewardsConfig, RewardsRecord> => ({
  record: REWARDS_RECORD,
  async check({ provider, target, deployer, config }, refusals) {
    refusals.add(...(config ? faultsOfRewardsConfig(config, target, deployer) : faultsOfHolders({}, target, deployer)));
    if (!config) return undefined;
    // The test token has as many decimals as ETH.
    const { token = ZeroAddress, sanctionsOracle = ZeroAddress, nftRegistry = ZeroAddress, genesis } = config;
    const budget = await refusals.check(async () => {
      await checkAsset(provider, token);
      return amountOf(provider, token, config.weeklyBudget);
    });
    await refusals.check(() => checkOracle(provider, sanctionsOracle));
    await refusals.check(() => checkNftRegistry(provider, nftRegistry));

    const header = { chainId: target.chainId, ...(target.testnet && { testnet: true }) };
    return {
      async checkUnfinished() {
        if (genesis && holdsRealMoney(target)) checkLiveGenesis(genesis, await timeOf(provider, "latest"));
      },
      create: (steps, context, plan) =>
        createContracts({ ...context, testToken }, steps, config, budget ?? 1n, { ...header, plan }),
      async finish(record, { build, log }) {
        const rewards = new DeployedContract(provider, record.rewards, build.artifacts.KeeperRewards.abi);
        const start = Number(await rewards.read<bigint>("genesis"));
        log(`The first week of rewards begins at ${isoTimeWithMs(start)}`);
      },
    };
  },
});

/**
 * Deploys the staking and reward contracts, and writes their deployment file. Run again, it resumes where it was cut
 * short, and does nothing if it had finished. Nothing here refers to the registry, which may be on another chain.
 */
export const deployRewards = (context: RewardsContext, config: RewardsConfig): Promise<RewardsRecord> =>
  deployOnce(rewardsDeployment(context.testToken), context, config);

async function createContracts(
  { signer, build, testToken }: RewardsContext,
  steps: Steps,
  config: RewardsConfig,
  initialWeeklyBudget: bigint,
  header: Pick<RewardsRecord, "chainId" | "plan" | "testnet">,
): Promise<RewardsRecord> {
  const provider = providerOf(signer);
  const deployer = await signer.getAddress();
  const {
    keepers = [deployer],
    distributors = [deployer],
    oracles = holdsRealMoney(header) ? [] : [deployer],
  } = config;
  const { sanctionsOracle = ZeroAddress, nftRegistry = ZeroAddress } = config;

  const token = config.token ?? (await createTestToken(steps, testToken));
  const timelock = config.timelock && (await createTimelock(steps, build, config.timelock));
  const owner = timelock ?? deployer;

  const implementations: RewardsRecord["implementations"] = {};
  const create = async (contract: "KeeperStaking" | "KeeperRewards", name: string, ...settings: unknown[]) => {
    const artifact = build.artifacts[contract];
    const { address } = await steps.create(`the implementation of ${name}`, creationOf(artifact));
    implementations[address] = layoutIdOf(build.layouts[contract]);
    return createProxy(steps, build, name, { ...artifact, address }, [owner, owner, ...settings]);
  };

  const staking = await create("KeeperStaking", "the staking contract", token, config.withdrawalDelay, keepers);
  // From a block of the run and not from the clock, so that a resumed run makes the same call.
  const genesis = config.genesis ?? tuesdayOf(await timeOf(provider, staking.blockNumber));
  const settings = { token, genesis, initialWeeklyBudget, sanctionsOracle, nftRegistry };
  const rewards = await create("KeeperRewards", "the reward contract", oracles, distributors, settings);

  return {
    version: REWARDS_DEPLOYMENT_VERSION,
    ...header,
    token,
    staking: staking.address,
    rewards: rewards.address,
    startBlock: staking.blockNumber,
    startBlockHash: staking.blockHash,
    ...(timelock && { timelock }),
    deployer,
    implementations,
  };
}

async function createTestToken(steps: Steps, artifact?: Artifact): Promise<string> {
  if (!artifact) throw new ListDaoError("INVALID_INPUT", "The configuration must give token");
  return (await steps.create("a test token that anyone can mint", creationOf(artifact))).address;
}

async function timeOf(provider: Provider, tag: number | "latest"): Promise<number> {
  const block = await provider.getBlock(tag);
  if (!block) throw new ListDaoError("NODE_UNREACHABLE", `The node does not have block ${tag}: run the command again`);
  return block.timestamp;
}
