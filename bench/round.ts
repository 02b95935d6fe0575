import assert from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pino from "pino";
import { Keeper } from "../keeper/keeper";
import { markAllDue } from "../keeper/state/due";
import { HttpRpc } from "../sdk/chain/rpc";
import { openDatabase } from "../service/database/open";
import { blocklistSources } from "../service/lists/blocklists";
import { depositorOf } from "./support/history";
import { median, peakMegabytes, scratchDir, secondsFor, verdictOn } from "./support/measure";
import { DEPLOYMENT, isSanctioned, KEEPER, WAITING_BLOCKS } from "./support/replay-chain";
import { startReplayNode } from "./support/replay-node";

const CHANGED = 100;
const RUNS = 3;

type Figures = Awaited<ReturnType<typeof measure>>;

/** A real keeper on a SQLite file and a blocklist file, which indexes and decides the whole history first. */
async function measure(deposits: number) {
  const node = await startReplayNode(deposits, { withVotes: true });
  const [dir, rpc] = [scratchDir(), new HttpRpc(node.url)];
  const blocklist = join(dir, "blocklist.txt");
  const linesOf = (ids: number[]) => ids.map((id) => `${depositorOf(id)}\n`).join("");
  writeFileSync(blocklist, linesOf([...Array(deposits).keys()].filter(isSanctioned)));
  const db = await openDatabase(join(dir, "keeper.sqlite"));
  const keeper = await Keeper.open({
    db,
    rpc,
    deployment: DEPLOYMENT,
    wallet: KEEPER,
    sources: blocklistSources([blocklist], { refresh: 0, onWarning: assert.fail }),
    finalityDepth: 64,
    ceilings: { perGas: 10n ** 11n, urgentPerGas: 10n ** 12n, perTransaction: 10n ** 18n },
    lowBalance: 0n,
    log: pino({ level: "warn" }),
    signal: new AbortController().signal,
  });
  const catchUp = await secondsFor(() => keeper.once());

  const timeRound = async (expectedChanges: number) => {
    const newest = async () =>
      (await db.selectFrom("status_changes").select("id").orderBy("id", "desc").limit(1).execute())[0]?.id ?? 0;
    const before = await newest();
    const seconds = await secondsFor(() => keeper.round());
    assert.equal((await newest()) - before, expectedChanges);
    assert.deepEqual((await keeper.once()).alerts, []);
    return seconds;
  };
  const runs: Record<"idle" | "admitted" | "removed", number[]> = { idle: [], admitted: [], removed: [] };
  for (let run = 0; run < RUNS; run++) {
    await rpc.request("bench_deposit", [CHANGED]);
    await keeper.once();
    await rpc.request("bench_mine", [WAITING_BLOCKS]);
    runs.admitted.push(await timeRound(CHANGED));

    // Spread over the whole history, so that each is in a word of its own. Each is its depositor's only deposit.
    appendFileSync(
      blocklist,
      linesOf(Array.from({ length: CHANGED }, (_, i) => (i * deposits) / CHANGED + 4 * run + 2)),
    );
    runs.removed.push(await timeRound(CHANGED));

    await rpc.request("bench_mine", [1]);
    runs.idle.push(await timeRound(0));
  }
  // What every round would cost a keeper that did not track which deposits a change bears on.
  await markAllDue(db);
  const baseline = await timeRound(0);
  node.stop();
  await db.destroy();
  return {
    catchUp,
    baseline,
    idle: median(runs.idle),
    admitted: median(runs.admitted),
    removed: median(runs.removed),
    megabytes: peakMegabytes(),
  };
}

/** Each size gets a process of its own, so that its peak memory is its own. */
async function main(): Promise<void> {
  const results: Figures[] = [];
  for (const deposits of [100_000, 1_000_000]) {
    const [figures] = (await once(fork(__filename, [`${deposits}`]), "message")) as [Figures];
    results.push(figures);
    const { catchUp, baseline, idle, admitted, removed, megabytes } = figures;
    console.log(`${deposits} deposits: first catch-up ${catchUp.toFixed(0)} s, peak memory ${megabytes} MB`);
    console.log(
      `  a round: idle ${idle.toFixed(2)} s, 100 admitted ${admitted.toFixed(2)} s, 100 removed ${removed.toFixed(2)} s`,
    );
    console.log(`  baseline, a round that decides every deposit again: ${baseline.toFixed(1)} s`);
  }
  const [small, large] = results as [Figures, Figures];
  const growth = Math.max(large.admitted / small.admitted, large.removed / small.removed);
  console.log(`A round under 2 s: ${verdictOn(Math.max(large.admitted, large.removed) < 2)}`);
  console.log(`Under 512 MB: ${verdictOn(large.megabytes < 512)}`);
  console.log(`Less than tenfold growth: ${growth.toFixed(1)} times, ${verdictOn(growth < 10)}`);
}

if (process.argv[2])
  void measure(Number(process.argv[2])).then((figures) =>
    process.send ? process.send(figures, () => process.exit()) : console.log(figures),
  );
else void main();
