import assert from "node:assert";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pino from "pino";
import { bindDatabase } from "../keeper/indexing/bind";
import { Indexer } from "../keeper/indexing/indexer";
import { Decider } from "../keeper/policy/decider";
import { Screener } from "../keeper/screening/screener";
import { RegistryState } from "../keeper/state/registry-state";
import { HttpRpc } from "../sdk/chain/rpc";
import { openDatabase } from "../service/database/open";
import { blocklistSources } from "../service/lists/blocklists";
import { depositorOf, hashOf } from "./support/history";
import { atTenthAndWhole, scratchDir, secondsFor, verdictOn } from "./support/measure";
import { DEPLOYMENT, KEEPER } from "./support/replay-chain";
import { startReplayNode } from "./support/replay-node";

/** As many depositors as listed addresses, one in a hundred of them a hit. */
async function measure(size: number): Promise<void> {
  const hits = size / 100;
  const deposits = Math.ceil((size * 4) / 3);
  const node = await startReplayNode(deposits, { withVotes: false });
  const [dir, rpc, log] = [scratchDir(), new HttpRpc(node.url), pino({ level: "warn" })];
  const db = await openDatabase(join(dir, "keeper.sqlite"));
  await bindDatabase(db, rpc, DEPLOYMENT);
  const { head } = await (await Indexer.open({ db, rpc, deployment: DEPLOYMENT, finalityDepth: 64, log })).sync();
  node.stop();

  const file = join(dir, "blocklist.txt");
  writeFileSync(file, "# intentionally empty\n");
  const sources = blocklistSources([file], { refresh: 0, onWarning: assert.fail });
  const screener = await Screener.open(db, sources, log, new AbortController().signal);
  const decider = await Decider.open(
    db,
    await RegistryState.load(db, { address: KEEPER.address.toLowerCase(), earlier: [] }),
  );
  const screen = () =>
    screener.refreshLists(head.timestamp, { waitForAll: true }).then(() => decider.run(head.timestamp));
  const firstDecisions = await secondsFor(screen);

  const listed = Array.from({ length: size }, (_, i) =>
    i < hits ? depositorOf(i * 100 + 2) : `0x${hashOf("listed", i).slice(-40)}`,
  );
  writeFileSync(file, `${listed.join("\n")}\n`);
  const ours = await secondsFor(screen);
  assert.equal((await db.selectFrom("deposits").select("id").where("status", "=", "flagged").execute()).length, hits);

  const baseline = await secondsFor(async () => {
    const set = new Set(readFileSync(file, "utf8").split("\n"));
    const depositors = await db.selectFrom("deposits").select("depositor").distinct().execute();
    assert.deepEqual(
      [depositors.length, depositors.filter(({ depositor }) => set.has(depositor)).length],
      [size, hits],
    );
  });
  await db.destroy();

  console.log(`${size} depositors against a new list of ${size} addresses, with ${hits} hits`);
  console.log(`  a Set in memory, storing nothing         ${baseline.toFixed(2)} s`);
  console.log(`  read, stored, compared and decided       ${ours.toFixed(2)} s (target 5 s: ${verdictOn(ours < 5)})`);
  console.log(`  deciding all ${deposits} deposits at first   ${firstDecisions.toFixed(2)} s`);
}

void atTenthAndWhole(100_000, measure);
