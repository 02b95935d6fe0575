import { type AppealedDeposit, appealKeyOf } from "../../keeper";
import { clockSeconds, HOUR } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";

export const getDepositRow = (db: Db, pool: number, id: number) =>
  db.selectFrom("deposits").selectAll().where("pool", "=", pool).where("id", "=", id).executeTakeFirst();

/** Returns false if the signature was used before. Expired ones are refused anyway, so they are deleted. */
export async function spendSignature(db: Db, digest: string, expiry: number): Promise<boolean> {
  // The margin is for a copy of the API whose clock is behind.
  await db
    .deleteFrom("appeal_signatures")
    .where("expires_at", "<", clockSeconds() - HOUR)
    .execute();
  const spent = await db
    .insertInto("appeal_signatures")
    .values({ digest, expires_at: expiry })
    .onConflict((conflict) => conflict.doNothing())
    .returning("digest")
    .executeTakeFirst();
  return spent !== undefined;
}

export async function linkSignature(db: Db, digest: string, appealId: number): Promise<void> {
  await db.updateTable("appeal_signatures").set({ appeal_id: appealId }).where("digest", "=", digest).execute();
}

export const getAppealSignedWith = (db: Db, digest: string) =>
  db
    .selectFrom("appeal_signatures")
    .innerJoin("appeals", "appeals.id", "appeal_signatures.appeal_id")
    .select(["appeals.id", "number", "received_at as receivedAt"])
    .where("digest", "=", digest)
    .executeTakeFirst();

export async function getAppealTimes(db: Db, depositor: string, since: number): Promise<number[]> {
  const recent = db.selectFrom("appeals").where("depositor", "=", depositor).where("received_at", ">", since);
  return (await recent.select("received_at").orderBy("received_at").execute()).map((row) => row.received_at);
}

/** Gives nothing if another request has just taken that number. */
export const insertAppeal = (db: Db, deposit: AppealedDeposit, number: number, message: string) =>
  db
    .insertInto("appeals")
    .values({ ...appealKeyOf(deposit), number, message, received_at: clockSeconds() })
    .onConflict((conflict) => conflict.doNothing())
    .returning(["id", "number", "received_at as receivedAt"])
    .executeTakeFirst();

export async function markTold(db: Db, id: number): Promise<void> {
  await db
    .updateTable("appeals")
    .set({ told_at: clockSeconds() })
    .where("id", "=", id)
    .where("told_at", "is", null)
    .execute();
}
