import assert from "node:assert";
import { join } from "node:path";
import { JsonRpcProvider } from "ethers";
import pino from "pino";
import { bindDatabase } from "../keeper/indexing/bind";
import { Indexer } from "../keeper/indexing/indexer";
import { HttpRpc } from "../sdk/chain/rpc";
import { openDatabase } from "../service/database/open";
import { IPrivacyPool__factory } from "../typechain";
import { atTenthAndWhole, median, scratchDir, timesFor, verdictOn } from "./support/measure";
import { DEPLOYMENT, POOL } from "./support/replay-chain";
import { startReplayNode } from "./support/replay-node";

const RUNS = 3;

type Times = Awaited<ReturnType<typeof timesFor>>;

async function withQueryFilter(url: string, logs: number): Promise<Times> {
  const provider = new JsonRpcProvider(url, DEPLOYMENT.chainId, { staticNetwork: true, batchMaxCount: 1 });
  const pool = IPrivacyPool__factory.connect(POOL, provider);
  return timesFor(async () => assert.equal((await pool.queryFilter(pool.filters.Deposited(), 1)).length, logs));
}

async function withIndexer(url: string, logs: number): Promise<Times> {
  const [db, rpc] = [await openDatabase(join(scratchDir(), "keeper.sqlite")), new HttpRpc(url)];
  await bindDatabase(db, rpc, DEPLOYMENT);
  const indexer = await Indexer.open({
    db,
    rpc,
    deployment: DEPLOYMENT,
    finalityDepth: 64,
    log: pino({ level: "warn" }),
  });
  const times = await timesFor(() => indexer.sync());
  assert.equal((await db.selectFrom("deposits").select("id").execute()).length, logs);
  await db.destroy();
  return times;
}

async function measure(logs: number): Promise<void> {
  const node = await startReplayNode(logs, { withVotes: false });
  const runs: { baseline: Times; ours: Times }[] = [];
  for (let run = 0; run < RUNS; run++)
    runs.push({ baseline: await withQueryFilter(node.url, logs), ours: await withIndexer(node.url, logs) });
  node.stop();

  console.log(`Catching up ${logs} logs, median of ${RUNS}`);
  for (const [kind, label] of [
    ["seconds", "By the clock"],
    ["cpu", "Processor time"],
  ] as const) {
    const [baseline, ours] = [median(runs.map((run) => run.baseline[kind])), median(runs.map((run) => run.ours[kind]))];
    console.log(`  ${label}`);
    console.log(`    ethers' queryFilter, into memory   ${baseline.toFixed(2)} s`);
    console.log(`    the indexer, checked, into SQLite  ${ours.toFixed(2)} s`);
    console.log(`    ${(baseline / ours).toFixed(1)} times faster (target 5: ${verdictOn(baseline >= 5 * ours)})`);
  }
}

void atTenthAndWhole(30_000, measure);
