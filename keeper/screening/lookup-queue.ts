import { sql } from "kysely";
import { batchesOf } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import type { Finding } from "../../service/lists/source";
import { findingColumns, updateSource } from "../../service/lists/stored-lists";
import { queueRechecks } from "../state/due";
import type { Depositor } from "./source";

/** The order in which a lookup source spends its budget. Within one priority, the stalest goes first. */
export const PRIORITY = { admission: 2, arrival: 1, routine: 0 } as const;

export interface ScreeningRequest {
  source: string;
  address: string;
  priority: number;
}

/** Puts depositors in their sources' queues, or moves them up. A depositor has one place, whatever it deposited. */
export async function requestScreenings(db: Db, requests: readonly ScreeningRequest[], now: number): Promise<void> {
  const blank = { due_at: now, is_sanctions: 0, summary: "", after_review: 0 };
  const highest = new Map(requests.toSorted((a, b) => a.priority - b.priority).map((r) => [r.address + r.source, r]));
  for (const batch of batchesOf([...highest.values()])) {
    await db
      .insertInto("screenings")
      .values(batch.map((request) => ({ ...request, ...blank })))
      .onConflict((conflict) =>
        conflict
          .columns(["address", "source"])
          .doUpdateSet({ priority: sql`excluded.priority`, due_at: now })
          .where(sql<boolean>`screenings.priority < excluded.priority`),
      )
      .execute();
  }
}

/** The head of a source's queue. */
export async function getDueDepositors(db: Db, source: string, now: number, limit: number): Promise<Depositor[]> {
  const due: Depositor[] = [];
  for (const priority of Object.values(PRIORITY)) {
    if (due.length === limit) break;
    const rows = await db
      .selectFrom("screenings")
      .select("address")
      .select((eb) =>
        eb
          .selectFrom("deposits")
          .select((deposits) => deposits.fn.max("timestamp").as("newest"))
          .whereRef("depositor", "=", "screenings.address")
          .as("lastDepositAt"),
      )
      .where((eb) => eb.and({ source, priority }))
      .where("due_at", "<=", now)
      // A reorg can take away a depositor's only deposit.
      .where((eb) => eb.exists(eb.selectFrom("deposits").select("id").whereRef("depositor", "=", "screenings.address")))
      .orderBy("due_at")
      .limit(limit - due.length)
      .execute();
    due.push(...rows.map(({ address, lastDepositAt }) => ({ address, lastDepositAt: lastDepositAt ?? 0 })));
  }
  return due;
}

/** The next depositors in order of address. */
export async function getDepositorsAfter(db: Db, address: string, limit: number): Promise<string[]> {
  const query = db.selectFrom("deposits").select("depositor").distinct().where("depositor", ">", address);
  return (await query.orderBy("depositor").limit(limit).execute()).map(({ depositor }) => depositor);
}

export interface Screening {
  source: string;
  address: string;
  finding: Finding;
  screenedAt: number;
  nextAt: number;
}

/** Stores an answer, and has the next round decide that depositor's deposits again. */
export async function saveScreening(
  db: Db,
  { source, address, finding, screenedAt, nextAt }: Screening,
): Promise<void> {
  await db.transaction().execute(async (trx) => {
    const { after_review, ...columns } = (await findingColumns(trx))(finding);
    const { verdict } = finding;
    await trx
      .updateTable("screenings")
      .set((eb) => ({
        ...columns,
        verdict,
        screened_at: screenedAt,
        due_at: nextAt,
        priority: PRIORITY.routine,
        // The same finding again is not a new one, so a clearance goes on covering it.
        after_review: eb
          .case()
          .when(eb.and({ verdict, summary: columns.summary }))
          .then(eb.ref("after_review"))
          .else(after_review)
          .end(),
      }))
      .where((eb) => eb.and({ source, address }))
      .execute();
    await updateSource(trx, source, { answered_at: screenedAt });
    await queueRechecks(trx, [address]);
  });
}

export async function spendBudget(db: Db, name: string, lookups: number): Promise<void> {
  await db
    .updateTable("sources")
    .set((eb) => ({ budget_used: eb("budget_used", "+", lookups) }))
    .where("name", "=", name)
    .execute();
}
