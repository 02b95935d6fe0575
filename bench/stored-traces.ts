import assert from "node:assert";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import pino from "pino";
import { bindDatabase } from "../keeper/indexing/bind";
import { Indexer } from "../keeper/indexing/indexer";
import { Decider } from "../keeper/policy/decider";
import { Screener } from "../keeper/screening/screener";
import { getPools } from "../keeper/state/pools";
import { RegistryState } from "../keeper/state/registry-state";
import { HubLists } from "../keeper/tracing/hub-lists";
import { outcomeOf } from "../keeper/tracing/outcome";
import { setupOf } from "../keeper/tracing/setup";
import type { TraceSource } from "../keeper/tracing/source";
import { StoredHistories } from "../keeper/tracing/stored-histories";
import {
  addTraceAddresses,
  markAllStale,
  queueTraces,
  type TraceRow,
  updateTrace,
} from "../keeper/tracing/stored-traces";
import { traceWith } from "../keeper/tracing/tracer/trace";
import { DEFAULT_RULES, ETH, type History, type HistoryRequest, ISSUED } from "../keeper/tracing/tracer/types";
import { HttpRpc } from "../sdk/chain/rpc";
import { setMeta } from "../service/database/meta";
import { openDatabase } from "../service/database/open";
import type { Db } from "../service/database/schema";
import { blocklistSources } from "../service/lists/blocklists";
import { hashOf } from "./support/history";
import { atTenthAndWhole, scratchDir, secondsFor, verdictOn } from "./support/measure";
import { DEPLOYMENT, KEEPER } from "./support/replay-chain";
import { startReplayNode } from "./support/replay-node";

const FUNDERS = 3;
/** Each deposit's depositor (hop 0) and funders are cut from its commitment, so that no two traces share an address. */
const addressAt = (hop: number) => sql<string>`'0x' || substr(deposits.commitment, ${sql.lit(4 + hop)}, 40)`;
const addressOf = (commitment: string, hop: number) => `0x${commitment.slice(3 + hop, 43 + hop)}`;

const source: TraceSource = {
  kind: "trace",
  name: "tracing",
  isObserving: false,
  rules: DEFAULT_RULES,
  hubs: new HubLists([], { onWarning: assert.fail }),
  openExplorer: () => ({ history: () => assert.fail("The explorer was called") }),
};

/** Stores the trace of a deposit whose money came through three addresses, as the keeper would have. */
async function storeTrace(db: Db, row: TraceRow, pool: string, commitment: string) {
  const { depositor, block, tx_hash: hash, deposit_id } = row;
  const amount = BigInt(row.amount);
  const path = [
    pool,
    depositor,
    ...Array.from({ length: FUNDERS }, (_, hop) => addressOf(commitment, hop + 1)),
    ISSUED,
  ];
  const transfers = path.slice(1).map((from, i) => {
    return { hash: i === 0 ? hash : hashOf(from, i), block, from, to: path[i] ?? pool, asset: ETH, amount };
  });
  const answers: { request: HistoryRequest; history: History }[] = [];
  const context = {
    rules: DEFAULT_RULES,
    listingOf: () => undefined,
    isHub: () => false,
    isPool: (address: string) => address === pool,
    payoutsOf: () => [],
  };
  const result = traceWith({ depositor, asset: ETH, amount, block, hash }, context, (request) => {
    const { address, throughBlock } = request;
    const own = transfers.filter(({ from, to }) => from === address || to === address);
    const history = { address, throughBlock, transfers: own, isHub: false, calls: 2 };
    answers.push({ request, history });
    return history;
  });
  const histories = new StoredHistories(db, DEFAULT_RULES);
  for (const answer of answers) await histories.save(answer);
  await updateTrace(db, row, outcomeOf(row, result, DEFAULT_RULES, 0));
  await addTraceAddresses(
    db,
    result.addresses.map((address) => ({ address, pool: row.pool, deposit_id })),
  );
}

/** Traces the first deposit, and gives each other one a copy of its rows with its own addresses. */
async function storeTraces(db: Db): Promise<void> {
  const pools = (await getPools(db)).map(({ id, address }) => ({ id, address, asset: ETH }));
  await setMeta(db, "tracing", setupOf(source, pools));
  const first = await db.selectFrom("deposits").selectAll().where("id", "=", 0).executeTakeFirstOrThrow();
  await db
    .updateTable("deposits")
    .set({ depositor: addressAt(0), block: first.block, value: first.value })
    .execute();
  await queueTraces(db, first.pool, -1, first.block);
  const row = await db.selectFrom("traces").selectAll().where("deposit_id", "=", 0).executeTakeFirstOrThrow();
  await storeTrace(db, row, pools[0]?.address ?? "", first.commitment);

  const own = (column: string) =>
    Array.from({ length: FUNDERS + 1 }).reduce(
      (text, _, hop) => sql`replace(${text}, ${addressOf(first.commitment, hop)}, ${addressAt(hop)})`,
      sql`replace(${sql.ref(column)}, ${first.tx_hash}, deposits.tx_hash)`,
    );
  await sql`insert into histories select ${own("address")}, is_never_hub, through_block, tokens, is_whole, calls_left,
    ${own("history")} from histories, deposits where id > 0`.execute(db);
  await sql`insert or ignore into trace_addresses select ${own("address")}, deposits.pool, id
    from trace_addresses, deposits where id > 0`.execute(db);
  await sql`update traces set state = model.state, verdict = model.verdict, summary = model.summary, graph = ${own("model.graph")}
    from (select * from traces where deposit_id = 0) as model, deposits
    where deposits.pool = traces.pool and deposits.id = traces.deposit_id`.execute(db);
}

/** As many traces as listed addresses. One trace in a hundred starts at one of them. */
async function measure(size: number): Promise<void> {
  const hits = size / 100;
  const node = await startReplayNode(size, { withVotes: false });
  const [dir, rpc, log] = [scratchDir(), new HttpRpc(node.url), pino({ level: "warn" })];
  const db = await openDatabase(join(dir, "keeper.sqlite"));
  await bindDatabase(db, rpc, DEPLOYMENT);
  const { head } = await (await Indexer.open({ db, rpc, deployment: DEPLOYMENT, finalityDepth: 64, log })).sync();
  node.stop();
  await storeTraces(db);

  const file = join(dir, "blocklist.txt");
  writeFileSync(file, "# intentionally empty\n");
  const sources = [...blocklistSources([file], { refresh: 0, onWarning: assert.fail }), source];
  const chain = { rpc, chainId: DEPLOYMENT.chainId };
  const screener = await Screener.open(db, sources, log, new AbortController().signal, chain);
  const registry = await RegistryState.load(db, { address: KEEPER.address.toLowerCase(), earlier: [] });
  const decider = await Decider.open(db, registry, screener);
  const screen = () =>
    screener.refreshLists(head.timestamp, { waitForAll: true }).then(() => decider.run(head.timestamp));
  await screen();

  const deposits = await db.selectFrom("deposits").select("commitment").orderBy("id").execute();
  const listed = Array.from({ length: size }, (_, i) =>
    i < hits ? addressOf(deposits[i * 100]?.commitment ?? "", FUNDERS) : `0x${hashOf("listed", i).slice(-40)}`,
  );
  writeFileSync(file, `${listed.join("\n")}\n`);
  const cpuBefore = process.cpuUsage();
  const ours = await secondsFor(screen);
  const { user, system } = process.cpuUsage(cpuBefore);
  assert.equal((await db.selectFrom("deposits").select("id").where("status", "=", "flagged").execute()).length, hits);

  const baseline = await secondsFor(async () => {
    const set = new Set(readFileSync(file, "utf8").split("\n"));
    const passed = await db.selectFrom("trace_addresses").select("address").execute();
    assert.equal(passed.filter(({ address }) => set.has(address)).length, hits);
  });
  console.log(`${size} stored traces against a new list of ${size} addresses, with ${hits} hits and no call`);
  console.log(`  a Set over their addresses, judging nothing   ${baseline.toFixed(2)} s`);
  console.log(
    `  read, stored, judged again and decided        ${ours.toFixed(2)} s (target 5 s: ${verdictOn(ours < 5)})`,
  );
  console.log(`  of that, on the processor                     ${((user + system) / 1e6).toFixed(2)} s`);
  if (size <= 10_000) {
    const all = await secondsFor(() => markAllStale(db).then(screen));
    console.log(`  judging all again, as a new threshold does    ${all.toFixed(2)} s`);
  }
  await db.destroy();
}

void atTenthAndWhole(100_000, measure);
