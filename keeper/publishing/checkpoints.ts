import type { Db } from "../../service/database/schema";

// The few facts beside the registry's state that say what to publish. Each query reads from the end of a key.

/** Whether the newest checkpoint leaves out a given deposit, or a change note made by a given time. */
export async function needsCheckpoint(
  db: Db,
  pool: number,
  depositId: number | undefined,
  changeBy: number,
): Promise<boolean> {
  const checkpoint = await db
    .selectFrom("checkpoints")
    .select("note_count")
    .where("pool", "=", pool)
    .orderBy("note_count", "desc")
    .limit(1)
    .executeTakeFirst();
  const deposit = await db
    .selectFrom("deposits")
    .select("note_index")
    .where((eb) => eb.and({ pool, id: depositId ?? -1 }))
    .executeTakeFirst();
  const withdrawal = await db
    .selectFrom("withdrawals")
    .select("change_index")
    .where("pool", "=", pool)
    .where("change_index", "is not", null)
    .where("timestamp", "<=", changeBy)
    .orderBy("sequence", "desc")
    .limit(1)
    .executeTakeFirst();
  return Math.max(deposit?.note_index ?? -1, withdrawal?.change_index ?? -1) >= (checkpoint?.note_count ?? 0);
}
