import assert from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import autocannon from "autocannon";
import { sleep } from "../sdk/common/sleep";
import type { Usage } from "./support/api-process";
import { depositorOf } from "./support/history";
import { median, scratchDir, secondsFor, verdictOn } from "./support/measure";
import { commitmentOf, DEPOSITS_PER_EPOCH, isFlagged, rootOf, seedLists } from "./support/seed-lists";

const CONNECTIONS = 50;
const SECONDS = 3;
const RUNS = 3;
const STALL_MS = 250;

async function startServer(...args: string[]) {
  const child = fork(join(__dirname, "support/api-process.ts"), args);
  const [url] = (await once(child, "message")) as [string];
  const usage = async () => {
    child.send("usage");
    return (await once(child, "message"))[0] as Usage;
  };
  return { url, usage, stop: () => child.disconnect() };
}

/** A walk over 0 to `count` - 1 that jumps about, and does not repeat itself before the end. */
function scattered(count: number): () => number {
  let step = 0;
  return () => (++step * 7_919 * 31) % count;
}

/** The server's processor time is given too: the client, or other work, may be what limits the rate. */
async function underLoad({ url, usage }: Awaited<ReturnType<typeof startServer>>, nextPath: () => string) {
  const requests = [{ setupRequest: (request: autocannon.Request) => ({ ...request, path: nextPath() }) }];
  const before = await usage();
  const result = await autocannon({ url, connections: CONNECTIONS, duration: SECONDS, requests });
  assert.equal(result.non2xx + result.errors, 0);
  const microseconds = ((await usage()).cpuMicroseconds - before.cpuMicroseconds) / result["2xx"];
  return { rate: result["2xx"] / result.duration, microseconds };
}

const millisecondsFor = async (url: string) =>
  1000 *
  (await secondsFor(async () => {
    const response = await fetch(url);
    assert.equal(response.status, 200, url);
    await response.arrayBuffer();
  }));

/** Each is measured in turn, `runs` times over, so that a busy moment falls on all alike. */
async function inTurn<Name extends string, Figure>(runs: number, measures: Record<Name, () => Promise<Figure>>) {
  const names = Object.keys(measures) as Name[];
  const figures = Object.fromEntries(names.map((name) => [name, [] as Figure[]])) as Record<Name, Figure[]>;
  for (let run = 0; run < runs; run++) for (const name of names) figures[name].push(await measures[name]());
  return figures;
}

/** Reads a whole list, and meanwhile asks a check every 20 ms. It counts the items by their quotes. */
async function streamBeside(list: string, nextCheck: () => string) {
  const waits: number[] = [];
  let [quotes, isDone] = [0, false];
  const probing = (async () => {
    for (; !isDone; await sleep(20)) waits.push(await millisecondsFor(nextCheck()));
  })();
  const seconds = await secondsFor(async () => {
    const { body } = await fetch(list);
    for await (const chunk of body as unknown as AsyncIterable<Uint8Array>)
      for (const byte of chunk) if (byte === 34) quotes++;
  });
  isDone = true;
  await probing;
  return { items: quotes / 2, seconds, medianWait: median(waits), longestWait: Math.max(...waits) };
}

function includedAddresses(deposits: number): number {
  const [all, flagged] = [new Set<string>(), new Set<string>()];
  for (let id = 0; id < deposits; id++) (isFlagged(id) ? flagged : all).add(depositorOf(id));
  return [...all].filter((address) => !flagged.has(address)).length;
}

async function measure(deposits: number): Promise<void> {
  const file = join(scratchDir(), "keeper.sqlite");
  await seedLists(file, deposits);
  const expected = includedAddresses(deposits);
  const epochs = deposits / DEPOSITS_PER_EPOCH;
  const [nextId, nextEpoch] = [scattered(deposits), scattered(epochs)];
  const current = () => `/check_address?address=${depositorOf(nextId())}`;
  const under = (epoch: number) =>
    `/check_address?address=${depositorOf(nextId() % (epoch * DEPOSITS_PER_EPOCH))}&merkle_root=${rootOf(epoch)}`;
  const underAnyRoot = () => under(nextEpoch() + 1);
  console.log(`${deposits} deposits, ${epochs} epochs`);

  const streamer = await startServer(file);
  await millisecondsFor(streamer.url + current());
  const atRest = (await streamer.usage()).megabytes;
  const stream = await streamBeside(`${streamer.url}/inclusion_list`, () => streamer.url + current());
  const { megabytes } = await streamer.usage();
  streamer.stop();
  assert.equal(stream.items, expected);
  console.log(`  /inclusion_list: ${stream.items} addresses in ${stream.seconds.toFixed(1)} s`);
  console.log(`    peak memory ${megabytes} MB, from ${atRest} MB. Within 256 MB: ${verdictOn(megabytes <= 256)}`);
  const waits = `median ${stream.medianWait.toFixed(0)} ms, longest ${stream.longestWait.toFixed(0)} ms`;
  console.log(`    a check meanwhile: ${waits}. Under ${STALL_MS} ms: ${verdictOn(stream.longestWait < STALL_MS)}`);

  const [api, bare] = [await startServer(file), await startServer()];
  for (const server of [api, bare, api, bare]) await underLoad(server, current);
  const loads = await inTurn(RUNS, {
    bare: () => underLoad(bare, current),
    current: () => underLoad(api, current),
    "by commitment": () => underLoad(api, () => `/check_address?commitment=${commitmentOf(nextId())}`),
    "one past root": () => underLoad(api, () => under(epochs >> 1)),
    "a new past root each time": () => underLoad(api, underAnyRoot),
  });
  const rateOf = (runs: typeof loads.bare) => median(runs.map((run) => run.rate));
  for (const [name, runs] of Object.entries(loads)) {
    const cost = median(runs.map((run) => run.microseconds)).toFixed(0);
    console.log(`  /check_address, ${name}: ${rateOf(runs).toFixed(0)} a second, ${cost} µs of processor time each`);
  }
  const share = rateOf(loads.current) / rateOf(loads.bare);
  console.log(`    ${share.toFixed(2)} of the bare route. At least half: ${verdictOn(share >= 0.5)}`);

  const alone = await inTurn(500, {
    current: () => millisecondsFor(api.url + current()),
    past: () => millisecondsFor(api.url + underAnyRoot()),
  });
  // A page from a new place, or under a new root, is in no cache.
  let step = 0;
  const pages = await inTurn(20, {
    current: () => millisecondsFor(`${api.url}/inclusion_list?limit=${1_000 + ++step}`),
    past: () => millisecondsFor(`${api.url}/inclusion_list?limit=1000&merkle_root=${rootOf(epochs - step)}`),
  });
  for (const [name, runs] of Object.entries({ "One check alone": alone, "A page of 1,000": pages })) {
    const [current, past] = [median(runs.current), median(runs.past)];
    const figures = `current ${current.toFixed(2)} ms, under a new past root ${past.toFixed(2)} ms`;
    console.log(`  ${name}: ${figures}. Within 1.5 times: ${verdictOn(past <= 1.5 * current)}`);
  }

  const others = ["pools", "exclusion_list", "bitmap", "epochs?limit=1000", "excluded_addresses?limit=100"];
  for (const path of [...others, `deposit_status?commitment=${commitmentOf(deposits - 1)}`]) {
    const [first, again] = [await millisecondsFor(`${api.url}/${path}`), await millisecondsFor(`${api.url}/${path}`)];
    console.log(`  /${path.replace(/=0x.*/, "")}: ${first.toFixed(0)} ms, and again ${again.toFixed(0)} ms`);
  }
  api.stop();
  bare.stop();
}

async function main(): Promise<void> {
  for (const deposits of process.argv[2] ? [Number(process.argv[2])] : [100_000, 1_000_000]) await measure(deposits);
}

void main();
