import pino from "pino";
import { Follower } from "../../sdk/chain/follower";
import { HttpRpc, type Rpc } from "../../sdk/chain/rpc";
import { readJsonFile } from "../../sdk/node/text-file";
import { checkContracts, type connectChain, nodeOptionsOf } from "../../service/chain/connect";
import { openDatabase, tryLockDatabase } from "../../service/database/open";
import type { Db } from "../../service/database/schema";
import { progressBar } from "../../service/logging/progress";
import type { Settings } from "../../service/settings/setting";
import { parseRewardsDeployment } from "../chain/deployment";
import { choosePeriod, type Period, parseTime } from "../formula/period";
import type { RegistryChain } from "../indexing/registry-index";
import type { StakingChain } from "../indexing/staking-index";
import type { PARTICIPATION_SETTINGS, STAKE_SETTINGS, STAKING_CHAIN_SETTINGS } from "../settings";

export interface PeriodOptions {
  rewardPeriodStart?: string;
  rewardPeriodEnd?: string;
}

/** The default period goes by chain time. */
export async function periodOf(
  { rewardPeriodStart: start, rewardPeriodEnd: end }: PeriodOptions,
  rpc: Rpc,
): Promise<Period> {
  const bounds = {
    start: start === undefined ? undefined : parseTime(start, "--rewardPeriodStart"),
    end: end === undefined ? undefined : parseTime(end, "--rewardPeriodEnd"),
  };
  return choosePeriod(bounds, (await new Follower(rpc).head()).timestamp);
}

/** Reads the rewards deployment file, and checks that the node answers and has those contracts. */
export async function connectStaking(settings: Settings<typeof STAKING_CHAIN_SETTINGS>) {
  const file = settings.REWARDS_DEPLOYMENT;
  const deployment = parseRewardsDeployment(
    await readJsonFile(file, "INVALID_DEPLOYMENT"),
    `The deployment file ${file}`,
  );
  const { chainId } = deployment;
  const rpc = new HttpRpc(settings.STAKING_RPC_URL ?? settings.RPC_URL, { ...nodeOptionsOf(settings), chainId });
  await checkContracts(rpc, [deployment.staking, deployment.rewards], file);
  return { rpc, deployment };
}

/** The staking chain's index needs no lock. */
export async function withStakingIndex<T>(
  settings: Settings<typeof STAKE_SETTINGS>,
  chain: Awaited<ReturnType<typeof connectStaking>>,
  use: (staking: StakingChain) => Promise<T>,
  opened?: Db,
): Promise<T> {
  const db = opened ?? (await openDatabase(settings.DATABASE_URL));
  const bar = progressBar("Indexing stake");
  const { startBlock } = chain.deployment;
  try {
    return await use({
      ...chain,
      db,
      finalityDepth: settings.STAKING_FINALITY_DEPTH ?? settings.FINALITY_DEPTH,
      oracleStartBlock: settings.REWARDS_ORACLE_START_BLOCK,
      onProgress: (block, last) => bar.show(block - startBlock, last - startBlock),
    });
  } finally {
    bar.end();
    if (!opened) await db.destroy();
  }
}

/** Takes the keeper's lock, if it is free, to index the registry. Otherwise the running keeper is indexing it. */
export async function withRegistryIndex<T>(
  settings: Settings<typeof PARTICIPATION_SETTINGS>,
  chain: Awaited<ReturnType<typeof connectChain>>,
  use: (registry: RegistryChain) => Promise<T>,
): Promise<T> {
  const locked = await tryLockDatabase(settings.DATABASE_URL);
  const db = locked?.db ?? (await openDatabase(settings.DATABASE_URL));
  const bar = progressBar("Indexing votes");
  const { startBlock } = chain.deployment;
  try {
    return await use({
      ...chain,
      db,
      hasLock: locked !== undefined,
      finalityDepth: settings.FINALITY_DEPTH,
      // Standard output is the report's.
      log: pino({ level: "warn", base: null }, process.stderr),
      onProgress: (block, head) => bar.show(block - startBlock, head - startBlock),
    });
  } finally {
    bar.end();
    await (locked?.close() ?? db.destroy());
  }
}
