import assert from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { loadavg } from "node:os";
import { JsonRpcProvider } from "ethers";
import { HttpRpc } from "../sdk/chain/rpc";
import { openWallet } from "../sdk/node";
import { NoteTree } from "../sdk/protocol/note-tree";
import { IPrivacyPool__factory } from "../typechain";
import { peakMegabytes, scratchDir, timesFor, verdictOn } from "./support/measure";
import { DEPLOYMENT, POOL } from "./support/replay-chain";
import { OWN_DEPOSITS, OWNER, PHRASE, serveWalletChain, VALUE } from "./support/wallet-chain";

const SIZES = [10_000, 100_000];
const TARGET = { seconds: 60, megabytes: 1_024, timesFaster: 3 };

async function report<Result>(label: string, work: () => Promise<Result>) {
  let result: Result | undefined;
  const { seconds, cpu } = await timesFor(async () => {
    result = await work();
  });
  console.log(`  ${label.padEnd(40)}${seconds.toFixed(2).padStart(7)} s, ${cpu.toFixed(2)} s of CPU`);
  return { seconds, cpu, result: result as Result };
}

const walletOptions = (rpc: string) => ({
  rpc,
  deployment: DEPLOYMENT,
  phrase: PHRASE,
  depositors: [OWNER],
  record: new Map(),
  cache: scratchDir(),
});

/** Its parent learns the processor time. */
async function timeFirstSync(label: string, options: ReturnType<typeof walletOptions>) {
  const { seconds, cpu, result: wallet } = await report(label, () => openWallet(options));
  assert.equal(wallet.balance().ready, (BigInt(OWN_DEPOSITS) * VALUE * 3n) / 4n);
  process.send?.(cpu);
  return { seconds, wallet };
}

async function timeSlowHash(rpc: string): Promise<void> {
  // Only the kernel compiles synchronously. Node's own `fetch` needs the rest of WebAssembly.
  Reflect.deleteProperty(WebAssembly, "Module");
  await timeFirstSync("baseline: first sync with poseidon-lite", walletOptions(rpc));
}

async function timeWallet(rpc: string): Promise<void> {
  const options = walletOptions(rpc);
  const { seconds, wallet } = await timeFirstSync("first sync and recovery", options);
  const isMet = seconds < TARGET.seconds && peakMegabytes() < TARGET.megabytes;
  console.log(`    peak ${peakMegabytes()} MB (target ${TARGET.seconds} s and 1 GB: ${verdictOn(isMet)})`);

  await report("later sync, nothing new", wallet.sync);
  for (const added of [100, 1_000]) {
    await new HttpRpc(rpc).request("bench_grow", [added]);
    await report(`later sync, ${added} new notes`, wallet.sync);
  }
  const { result: reopened } = await report("opening again, from the cache", () => openWallet(options));
  assert.deepEqual(reopened.history(), wallet.history());
}

/** What a client with no cache does at every start, short of finding its notes. */
async function timeQueryFilter(url: string): Promise<void> {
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

const CLIENTS = { queryFilter: timeQueryFilter, slowHash: timeSlowHash, wallet: timeWallet };

/** In a process of its own, so that the memory is its alone. Gives the processor time of its first sync. */
async function runClient(client: keyof typeof CLIENTS, url: string): Promise<number> {
  let cpu = Number.NaN;
  const child = fork(__filename, [client, url]).on("message", (seconds) => {
    cpu = Number(seconds);
  });
  assert.deepEqual(await once(child, "close"), [0, null]);
  return cpu;
}

async function main(): Promise<void> {
  for (const notes of SIZES) {
    const node = await serveWalletChain(notes);
    console.log(`${notes} notes, load average ${loadavg()[0]?.toFixed(1)}`);
    if (notes === SIZES[0]) await runClient("queryFilter", node.url);
    const timesFaster = (await runClient("slowHash", node.url)) / (await runClient("wallet", node.url));
    const verdict = `target ${TARGET.timesFaster}: ${verdictOn(timesFaster >= TARGET.timesFaster)}`;
    console.log(`  A first sync takes ${timesFaster.toFixed(1)} times less CPU than with poseidon-lite (${verdict})`);
    node.stop();
  }
}

const [client, url = ""] = process.argv.slice(2);
void (client ? CLIENTS[client as keyof typeof CLIENTS](url) : main());
