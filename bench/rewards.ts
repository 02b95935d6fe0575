import assert from "node:assert";
import { join } from "node:path";
import { JsonRpcProvider, parseEther } from "ethers";
import pino from "pino";
import { statementOf } from "../rewards/accounting/accounting";
import { recordPeriod } from "../rewards/recording/recorder";
import { HttpRpc } from "../sdk/chain/rpc";
import { openDatabase } from "../service/database/open";
import { IKeeperStaking__factory } from "../typechain";
import { peakMegabytes, scratchDir, secondsFor, verdictOn } from "./support/measure";
import { DEPLOYMENT } from "./support/replay-chain";
import { BUDGET, DEPOSITS, PERIOD, REWARDS_DEPLOYMENT, startRewardNode } from "./support/reward-chain";

const [EVENTS, STAKERS] = [500_000, 10_000];
const RULES = { thresholdBps: 7_500n, minimumSelfStake: 1n, commissionBps: 500n, minimumPayout: parseEther("1") };

async function timed(label: string, work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  const seconds = await secondsFor(work);
  const { user, system } = process.cpuUsage(before);
  console.log(`  ${label.padEnd(46)}${seconds.toFixed(1)} s, ${((user + system) / 1e6).toFixed(1)} s of CPU`);
  return seconds;
}

async function measure(events: number, stakers: number): Promise<number> {
  const [node, dir] = [await startRewardNode(events, stakers), scratchDir()];
  const shared = { db: await openDatabase(join(dir, "keeper.sqlite")), rpc: new HttpRpc(node.url), finalityDepth: 64 };
  const chains = {
    registry: { ...shared, deployment: DEPLOYMENT, hasLock: true, log: pino({ level: "warn" }) },
    staking: { ...shared, deployment: REWARDS_DEPLOYMENT, oracleStartBlock: 0 },
  };
  const options = { period: PERIOD, rules: RULES };
  async function report() {
    const { payouts, unpaid, budget, participation } = await statementOf(chains, options);
    assert.deepEqual([payouts.size, budget, participation.deposits], [stakers, BUDGET, DEPOSITS]);
    assert(unpaid < 10n ** 9n);
  }

  console.log(`${events} events, ${stakers} stakers`);
  const first = await timed("payouts, from an empty database", report);
  const again = await timed("payouts, once indexed", report);
  const recording = await timed("payouts and their record, once indexed", () =>
    recordPeriod(chains, { ...options, folder: join(dir, "record"), kycThreshold: undefined }),
  );
  console.log(`  peak memory ${peakMegabytes()} MB`);
  await shared.db.destroy();
  node.stop();
  return first - again + recording;
}

async function baseline(events: number, stakers: number): Promise<void> {
  const node = await startRewardNode(events, stakers);
  const provider = new JsonRpcProvider(node.url, DEPLOYMENT.chainId, { staticNetwork: true, batchMaxCount: 1 });
  const staking = IKeeperStaking__factory.connect(REWARDS_DEPLOYMENT.staking, provider);
  console.log(`Baseline, ${events} events`);
  await timed("only reading them, by ethers' queryFilter", async () =>
    assert((await staking.queryFilter("*" as never, 1)).length >= events),
  );
  node.stop();
}

async function main(): Promise<void> {
  await measure(EVENTS / 10, STAKERS / 10);
  const seconds = await measure(EVENTS, STAKERS);
  console.log(`  indexing and recording together take ${seconds.toFixed(1)} s (target 30: ${verdictOn(seconds < 30)})`);
  console.log(`  memory (target 512 MB: ${verdictOn(peakMegabytes() < 512)})`);
  await baseline(EVENTS / 10, STAKERS / 10);
}

void main();
