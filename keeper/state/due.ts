import { batchesOf, insertAll } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";

// A round decides only the deposits that are due, so whatever changes a deposit's facts must make it due.

const makeDue = (db: Db) =>
  db
    .updateTable("deposits")
    .set({ decide_at: 0 })
    .where((eb) => eb(eb.fn.coalesce("decide_at", eb.lit(1)), ">", 0));

const isAnyDecided = async (db: Db): Promise<boolean> =>
  (await db.selectFrom("deposits").select("status").where("status", "is not", null).limit(1).execute()).length > 0;

export async function markAllDue(db: Db): Promise<void> {
  await makeDue(db).execute();
}

export async function markDepositsDue(db: Db, pool: number, ids: readonly number[]): Promise<void> {
  for (const batch of batchesOf(ids)) await makeDue(db).where("pool", "=", pool).where("id", "in", batch).execute();
}

export async function markDepositorsDue(db: Db, addresses: readonly string[]): Promise<void> {
  for (const batch of batchesOf(addresses)) await makeDue(db).where("depositor", "in", batch).execute();
}

/** For a fact about some deposits that also bears on their depositors' others. */
export async function markDepositorsOfDue(db: Db, pool: number, ids: readonly number[]): Promise<void> {
  // During a first catch-up every deposit is already due. The search indexes come later, so this would scan the table.
  if (ids.length === 0 || !(await isAnyDecided(db))) return;
  for (const batch of batchesOf(ids)) {
    const depositors = db.selectFrom("deposits").select("depositor").where("pool", "=", pool).where("id", "in", batch);
    await makeDue(db).where("depositor", "in", depositors).execute();
  }
}

/** Wakes the deposits made by `madeBy` that were held back until every list had been read. */
export async function markAwaitingListsDue(db: Db, pool: number, madeBy: number): Promise<void> {
  for (const [status, reason] of [
    ["waiting", "stale_list"],
    ["flagged", "untrusted_key"],
  ] as const) {
    await makeDue(db)
      .where("status", "=", status)
      .where("reason", "=", reason)
      .where("pool", "=", pool)
      .where("timestamp", "<=", madeBy)
      .execute();
  }
}

/** Wakes the deposits that were held back for a lookup's or a trace's answer. */
export async function markUnscreenedDue(db: Db): Promise<void> {
  await makeDue(db).where("status", "=", "waiting").where("reason", "=", "unscreened").execute();
  await makeDue(db).where("status", "=", "flagged").where("reason", "=", "untrusted_key").execute();
}

/** For writers that run beside a round. A mark of theirs could be wiped by a verdict reached just before it. */
export async function queueRechecks(db: Db, addresses: readonly string[]): Promise<void> {
  await insertAll(
    db,
    "rechecks",
    addresses.map((address) => ({ address })),
  );
}

export async function markRechecksDue(db: Db): Promise<void> {
  await db.transaction().execute(async (trx) => {
    const rows = await trx.deleteFrom("rechecks").returning("address").execute();
    await markDepositorsDue(trx, [...new Set(rows.map((row) => row.address))]);
  });
}
