import { sql } from "kysely";
import { BATCH_SIZE, groupBy, insertAll } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import type { Status } from "../../service/database/values";
import { type DepositRow, depositKey } from "../state/deposits";
import type { Verdict } from "./verdict";

export interface Decided {
  row: DepositRow;
  verdict: Verdict;
}

export function getDueDeposits(db: Db, now: number): Promise<DepositRow[]> {
  return db
    .selectFrom("deposits")
    .selectAll()
    .where("decide_at", "<=", now)
    .orderBy("decide_at")
    .limit(BATCH_SIZE)
    .execute();
}

/** Stores a batch of verdicts, and each change among them with its cause. */
export async function saveVerdicts(db: Db, decided: readonly Decided[], now: number): Promise<void> {
  await saveChanges(db, decided, now);

  // Deposits with the same outcome share a statement.
  const waitOf = ({ row, verdict }: Decided) => (now < verdict.eligibleAt ? verdict.eligibleAt - row.timestamp : null);
  const outcomeOf = (one: Decided) => [one.row.pool, one.verdict.status, one.verdict.reason, waitOf(one)].join();
  for (const group of groupBy(decided, outcomeOf).values()) {
    const [first] = group;
    if (!first) continue;
    const wait = waitOf(first);
    const { status, reason } = first.verdict;
    const ids = group.map(({ row }) => row.id);
    await db
      .updateTable("deposits")
      .set({ status, reason, decide_at: wait === null ? null : sql`${sql.ref("timestamp")} + ${wait}` })
      .where("pool", "=", first.row.pool)
      .where("id", "in", ids)
      .execute();
  }
}

async function saveChanges(db: Db, decided: readonly Decided[], now: number): Promise<void> {
  // After a reindex a deposit has no status, but its history goes on from where it was.
  const recorded = new Map<string, Pick<DepositRow, "status" | "reason">>();
  const undecided = decided.map(({ row }) => row).filter((row) => row.status === null);
  for (const [pool, rows] of groupBy(undecided, (row) => row.pool)) {
    const ids = rows.map((row) => row.id);
    const history = await db
      .selectFrom("status_changes")
      .select(["pool", "deposit_id", "tx_hash", "status", "reason"])
      .where("pool", "=", pool)
      .where("deposit_id", "in", ids)
      .orderBy("deposit_id")
      .orderBy("id")
      .execute();
    for (const change of history) recorded.set(depositKey({ pool, id: change.deposit_id }) + change.tx_hash, change);
  }

  const changes = decided.flatMap(({ row, verdict: { status, reason, concerns } }) => {
    const before = recorded.get(depositKey(row) + row.tx_hash) ?? row;
    if (before.status === status && (before.reason === reason || status === "waiting")) return [];
    const evidence = concerns.length > 0 ? JSON.stringify(concerns) : null;
    return { pool: row.pool, deposit_id: row.id, tx_hash: row.tx_hash, timestamp: now, status, reason, evidence };
  });
  await insertAll(db, "status_changes", changes);
}

/** The ids of a pool's deposits that have a status, a page at a time. */
export async function* idsWithStatus(db: Db, pool: number, status: Status): AsyncGenerator<number[]> {
  const reasons = await db.selectFrom("deposits").select("reason").distinct().where("status", "=", status).execute();
  for (const { reason } of reasons) {
    for (let after: number | undefined = -1; after !== undefined; ) {
      const rows: { id: number }[] = await db
        .selectFrom("deposits")
        .select("id")
        .where((eb) => eb.and({ status, reason, pool }))
        .where("id", ">", after)
        .orderBy("id")
        .limit(20 * BATCH_SIZE)
        .execute();
      yield rows.map((row) => row.id);
      after = rows.at(-1)?.id;
    }
  }
}

/** Whether any deposit's admission waits for nothing but a lookup's or a trace's answer. */
export async function isAnyUnscreened(db: Db): Promise<boolean> {
  const query = db.selectFrom("deposits").select("id").where("status", "=", "waiting");
  return (await query.where("reason", "=", "unscreened").limit(1).executeTakeFirst()) !== undefined;
}
