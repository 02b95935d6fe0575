import assert from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { loadavg } from "node:os";
import { JsonRpcProvider } from "ethers";
import { HttpRpc } from "../sdk/chain/rpc";
import { openWallet } from "../sdk/node";
import { NoteTree } from "../sdk/protocol/note-tree";
import { IPrivacyPool__factory } from "../typechain";
import { peakMegabytes, scratchDir, secondsFor, verdictOn } from "./support/measure";
import { DEPLOYMENT, POOL } from "./support/replay-chain";
import { OWN_DEPOSITS, OWNER, PHRASE, serveWalletChain, VALUE } from "./support/wallet-chain";

const SIZES = [10_000, 100_000];
const TARGET = { seconds: 60, megabytes: 1_024 };

async function report<Result>(label: string, work: () => Promise<Result>) {
  const before = process.cpuUsage();
  let result: Result | undefined;
  const seconds = await secondsFor(async () => {
    result = await work();
  });
  const { user, system } = process.cpuUsage(before);
  console.log(
    `  ${label.padEnd(40)}${seconds.toFixed(2).padStart(7)} s, ${((user + system) / 1e6).toFixed(2)} s of CPU`,
  );
  return { seconds, result: result as Result };
}

async function timeWallet(rpc: string): Promise<void> {
  const options = {
    rpc,
    deployment: DEPLOYMENT,
    phrase: PHRASE,
    depositors: [OWNER],
    record: new Map(),
    cache: scratchDir(),
  };
  const { seconds, result: wallet } = await report("first sync and recovery", () => openWallet(options));
  const isMet = seconds < TARGET.seconds && peakMegabytes() < TARGET.megabytes;
  console.log(`    peak ${peakMegabytes()} MB (target ${TARGET.seconds} s and 1 GB: ${verdictOn(isMet)})`);
  assert.equal(wallet.balance().ready, (BigInt(OWN_DEPOSITS) * VALUE * 3n) / 4n);

  await report("later sync, nothing new", wallet.sync);
  for (const added of [100, 1_000]) {
    await new HttpRpc(rpc).request("bench_grow", [added]);
    await report(`later sync, ${added} new notes`, wallet.sync);
  }
  const { result: reopened } = await report("opening again, from the cache", () => openWallet(options));
  assert.deepEqual(reopened.history(), wallet.history());
}

/** What a client with no cache does at every start, short of finding its notes. */
async function timeBaseline(url: string): Promise<void> {
  const provider = new JsonRpcProvider(url, DEPLOYMENT.chainId, { staticNetwork: true, batchMaxCount: 1 });
  const pool = IPrivacyPool__factory.connect(POOL, provider);
  await report("baseline: queryFilter and a new tree", async () => {
    const leaves: bigint[] = [];
    for (const { args } of await pool.queryFilter(pool.filters.Deposited(), 1))
      leaves[Number(args.noteIndex)] = args.commitment;
    for (const { args } of await pool.queryFilter(pool.filters.Withdrawn(), 1))
      leaves[Number(args.changeIndex)] = args.change;
    assert.equal(new NoteTree(leaves).root, await pool.noteRoot());
  });
  console.log(`    peak ${peakMegabytes()} MB`);
}

async function main(): Promise<void> {
  for (const notes of SIZES) {
    const node = await serveWalletChain(notes);
    console.log(`${notes} notes, load average ${loadavg()[0]?.toFixed(1)}`);
    // Each in a process of its own, so that the memory is its alone.
    for (const client of notes === SIZES[0] ? ["baseline", "wallet"] : ["wallet"])
      assert.deepEqual(await once(fork(__filename, [client, node.url]), "exit"), [0, null]);
    node.stop();
  }
}

const [client, url = ""] = process.argv.slice(2);
void (client === "wallet" ? timeWallet(url) : client === "baseline" ? timeBaseline(url) : main());
