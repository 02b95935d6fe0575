import { randomBytes } from "node:crypto";
import type { Db } from "../../service/database/schema";

/** The salt that all copies of the API share for one minute. Deletes the salts and counts of earlier minutes. */
export async function openMinute(db: Db, minute: number): Promise<string> {
  // The minute before stays, for a copy whose clock is a little behind.
  for (const table of ["rate_salts", "rate_counts"] as const) {
    await db
      .deleteFrom(table)
      .where("minute", "<", minute - 1)
      .execute();
  }
  const { salt } = await db
    .insertInto("rate_salts")
    .values({ minute, salt: randomBytes(16).toString("hex") })
    .onConflict((conflict) => conflict.column("minute").doUpdateSet({ minute }))
    .returning("salt")
    .executeTakeFirstOrThrow();
  return salt;
}

/** Adds to a client's count of one minute, and gives the sum over all copies. */
export async function addToCount(db: Db, minute: number, client: string, count: number): Promise<number> {
  const row = await db
    .insertInto("rate_counts")
    .values({ minute, client, count })
    .onConflict((conflict) =>
      conflict.columns(["minute", "client"]).doUpdateSet((eb) => ({ count: eb("rate_counts.count", "+", count) })),
    )
    .returning("count")
    .executeTakeFirstOrThrow();
  return row.count;
}
