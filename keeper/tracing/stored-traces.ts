import { type Selectable, sql } from "kysely";
import { batchesOf, insertAll } from "../../service/database/batches";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db, Schema } from "../../service/database/schema";
import { unindexed } from "../../service/database/unindexed";
import { markDepositorsDue } from "../state/due";

export type TraceRow = Selectable<Schema["traces"]>;

/** Deposits that are on the list already, or have left the pool, are traced after those that wait for it. */
const PRIORITY = { admission: 0, backlog: 1 } as const;
const PAGE = 10_000;

export const traceKey = ({ pool, deposit_id }: Pick<TraceRow, "pool" | "deposit_id">) => `${pool}:${deposit_id}`;

const makeStale = (db: Db) => db.updateTable("traces").set({ state: "stale" });

/** Has the next round judge again each trace that passes through one of these addresses. */
export async function markStaleThrough(db: Db, addresses: readonly string[]): Promise<void> {
  if (!(await db.selectFrom("traces").select("pool").limit(1).executeTakeFirst())) return;
  for (const batch of batchesOf(addresses)) {
    const passing = db.selectFrom("trace_addresses").select(["pool", "deposit_id"]).where("address", "in", batch);
    await makeStale(db).where(sql<boolean>`(pool, deposit_id) in ${passing}`).execute();
  }
}

export async function markAllStale(db: Db): Promise<void> {
  await makeStale(db).where("verdict", "is not", null).execute();
}

/** Call it in the transaction that changes what a list or an oracle says of these addresses, even while tracing is off. */
export async function noteListingsChanged(db: Db, addresses: readonly string[]): Promise<void> {
  if (addresses.length === 0) return;
  // In order, a long list reads each page of an index once.
  const sorted = addresses.toSorted();
  await markDepositorsDue(db, sorted);
  await markStaleThrough(db, sorted);
  await setMeta(db, "listingChanges", ((await getMeta(db, "listingChanges")) ?? 0) + 1);
}

/** Queues a pool's final deposits after `afterId` that have no trace, and gives the last id that it came to. */
export async function queueTraces(db: Db, pool: number, afterId: number, finalBlock: number): Promise<number> {
  for (let last = afterId; ; ) {
    const page = await db
      .selectFrom("deposits")
      .leftJoin("traces", (join) => join.onRef("traces.pool", "=", "deposits.pool").onRef("deposit_id", "=", "id"))
      .select(["id", "deposits.tx_hash", "deposits.block", "deposits.depositor", "value", "status", "state"])
      .where("deposits.pool", "=", pool)
      .where("id", ">", last)
      .orderBy("id")
      .limit(PAGE)
      .execute();
    const final = page.filter(({ block }) => block <= finalBlock);
    for (const batch of batchesOf(final.filter(({ state }) => state === null))) {
      const rows = batch.map(({ id, tx_hash, block, depositor, value, status }) => {
        const priority = status === "included" || status === "exited" ? PRIORITY.backlog : PRIORITY.admission;
        return { ...UNTRACED, pool, deposit_id: id, tx_hash, block, depositor, amount: value, priority };
      });
      await db.transaction().execute(async (trx) => {
        await insertAll(trx, "traces", rows);
        await noteSeveral(trx, [...new Set(rows.map(({ depositor }) => depositor))]);
      });
    }
    last = final.at(-1)?.id ?? last;
    if (final.length < PAGE) return last;
  }
}

const UNTRACED = {
  state: "unread",
  is_one_of_several: 0,
  failures: 0,
  summary: "",
  listed: "0",
  watched: "0",
  grounds: "[]",
  after_review: 0,
} as const;

/** A depositor's listed sums are added up, so its first deposit is looked at more closely once it makes a second. */
async function noteSeveral(db: Db, depositors: string[]): Promise<void> {
  const ofSeveral = db
    .selectFrom("traces")
    .select("depositor")
    .where("depositor", "in", depositors)
    .groupBy("depositor")
    .having((eb) => eb(eb.fn.countAll(), ">", 1));
  await db
    .updateTable("traces")
    .set({ is_one_of_several: 1, state: sql`case when state = 'done' then 'stale' else state end` })
    .where("depositor", "in", ofSeveral)
    .where("is_one_of_several", "=", 0)
    .execute();
}

/** After a reorg of final blocks, forgets the traces of deposits that are gone, and the histories from there on. */
export async function forgetReplacedTraces(db: Db): Promise<void> {
  const isGone = sql<boolean>`not exists (select 1 from deposits where deposits.pool = traces.pool
    and deposits.id = traces.deposit_id and deposits.tx_hash = traces.tx_hash and deposits.block = traces.block)`;
  await db.transaction().execute(async (trx) => {
    const gone = await trx.deleteFrom("traces").where(isGone).returning(["depositor", "block"]).execute();
    if (gone.length === 0) return;
    const firstBlock = gone.reduce((first, { block }) => Math.min(first, block), Number.MAX_SAFE_INTEGER);
    await trx.deleteFrom("histories").where("through_block", ">=", firstBlock).execute();
    await makeStale(trx).where("block", ">=", firstBlock).execute();
    await markDepositorsDue(trx, [...new Set(gone.map(({ depositor }) => depositor))]);
  });
}

/** The head of the queue of traces in a state. */
export function getTracesIn(db: Db, state: TraceRow["state"], pools: number[], limit: number): Promise<TraceRow[]> {
  if (pools.length === 0) return Promise.resolve([]);
  return db
    .selectFrom("traces")
    .selectAll()
    .where("state", "=", state)
    .where(unindexed("pool"), "in", pools)
    .orderBy("priority")
    .orderBy("failures")
    .orderBy("block")
    .limit(limit)
    .execute();
}

export async function updateTrace(db: Db, { pool, deposit_id }: TraceRow, changes: Partial<TraceRow>): Promise<void> {
  await db
    .updateTable("traces")
    .set(changes)
    .where((eb) => eb.and({ pool, deposit_id }))
    .execute();
}

/** None is ever taken away: one too many only has a trace judged again. */
export async function addTraceAddresses(db: Db, rows: readonly Schema["trace_addresses"][]): Promise<void> {
  for (const batch of batchesOf(rows)) {
    await db
      .insertInto("trace_addresses")
      .values(batch)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
}
