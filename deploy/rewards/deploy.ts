import { type Provider, ZeroAddress } from "ethers";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { REWARDS_DEPLOYMENT_VERSION } from "../../sdk/rewards/deployment";
import type { Artifact } from "../core/build";
import { creationOf } from "../core/contract";
import { checkedChainId, deployOnce } from "../core/deploy-once";
import type { DeployContext, Journal } from "../core/journal";
import { layoutIdOf, requireCommittedLayouts } from "../core/layouts";
import { amountOf, checkAsset, checkOracle } from "../core/pool-terms";
import { createProxy, createTimelock } from "../core/proxies";
import { providerOf } from "../core/sender";
import { checkLiveGenesis, checkLiveRewardsConfig, checkNftRegistry, tuesdayOf } from "./checks";
import type { RewardsConfig } from "./config";
import { REWARDS_RECORD, type RewardsRecord } from "./record";

export interface RewardsContext extends DeployContext {
  /** Deployed on a local chain if the configuration names no token. */
  testToken?: Artifact;
}

/**
 * Deploys the staking and reward contracts, and writes their deployment file. Run again, it resumes where it was cut
 * short, and does nothing if it had finished. Nothing here refers to the registry, which may be on another chain.
 */
export async function deployRewards(context: RewardsContext, config: RewardsConfig): Promise<RewardsRecord> {
  const provider = providerOf(context.signer);
  const chainId = await checkedChainId(provider, config.chainId);
  if (!isLocalChain(chainId)) {
    checkLiveRewardsConfig(config, await context.signer.getAddress());
    await requireCommittedLayouts(context.build);
  }
  if (config.token) await checkAsset(provider, config.token);
  await checkOracle(provider, config.sanctionsOracle ?? ZeroAddress);
  await checkNftRegistry(provider, config.nftRegistry ?? ZeroAddress);

  return deployOnce(context, REWARDS_RECORD, config, async (journal, plan) => {
    // Not among the checks above, which a finished deployment must pass for ever.
    if (config.genesis && !isLocalChain(chainId)) checkLiveGenesis(config.genesis, await timeOf(provider, "latest"));
    return createContracts(context, journal, config, { chainId, plan });
  });
}

async function createContracts(
  { signer, build, testToken, log }: RewardsContext,
  journal: Journal,
  config: RewardsConfig,
  { chainId, plan }: Pick<RewardsRecord, "chainId" | "plan">,
): Promise<RewardsRecord> {
  const provider = providerOf(signer);
  const deployer = await signer.getAddress();
  const { keepers = [deployer], distributors = [deployer], oracles = isLocalChain(chainId) ? [deployer] : [] } = config;
  const { sanctionsOracle = ZeroAddress, nftRegistry = ZeroAddress } = config;

  const token = config.token ?? (await createTestToken(journal, testToken));
  const initialWeeklyBudget = await amountOf(provider, token, config.weeklyBudget);
  const timelock = config.timelock && (await createTimelock(journal, build, config.timelock));
  const owner = timelock ?? deployer;

  const implementations: RewardsRecord["implementations"] = {};
  const create = async (contract: "KeeperStaking" | "KeeperRewards", name: string, ...settings: unknown[]) => {
    const artifact = build.artifacts[contract];
    const { address } = await journal.create(`the implementation of ${name}`, creationOf(artifact));
    implementations[address] = layoutIdOf(build.layouts[contract]);
    return createProxy(journal, build, name, { ...artifact, address }, [owner, owner, ...settings]);
  };

  const staking = await create("KeeperStaking", "the staking contract", token, config.withdrawalDelay, keepers);
  // From a block of the run and not from the clock, so that a resumed run makes the same call.
  const genesis = config.genesis ?? tuesdayOf(await timeOf(provider, staking.blockNumber));
  const settings = { token, genesis, initialWeeklyBudget, sanctionsOracle, nftRegistry };
  const rewards = await create("KeeperRewards", "the reward contract", oracles, distributors, settings);
  log(`The first week of rewards begins at ${new Date(genesis * 1000).toISOString()}`);

  return {
    version: REWARDS_DEPLOYMENT_VERSION,
    chainId,
    token,
    staking: staking.address,
    rewards: rewards.address,
    startBlock: staking.blockNumber,
    startBlockHash: staking.blockHash,
    ...(timelock && { timelock }),
    deployer,
    plan,
    implementations,
  };
}

async function createTestToken(journal: Journal, artifact?: Artifact): Promise<string> {
  if (!artifact) throw new ListDaoError("INVALID_INPUT", "The configuration must give token");
  return (await journal.create("a test token that anyone can mint", creationOf(artifact))).address;
}

async function timeOf(provider: Provider, tag: number | "latest"): Promise<number> {
  const block = await provider.getBlock(tag);
  if (!block) throw new ListDaoError("NODE_UNREACHABLE", `The node does not have block ${tag}: run the command again`);
  return block.timestamp;
}
