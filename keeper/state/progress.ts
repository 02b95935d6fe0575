import { sql } from "kysely";
import type { EventCounts } from "../../sdk/chain/events";
import type { Db } from "../../service/database/schema";

/** The end of an indexed span. */
export interface Progress {
  block: number;
  hash: string;
  timestamp: number;
  counts: EventCounts;
  isVerified: boolean;
}

/** Old progress is thinned to a row in this many blocks: enough to rewind to when a pool is added. */
const BLOCKS_PER_KEPT_ROW = 5_000;

/** The newest progress, which is the cursor; or the newest before a block. */
export async function getProgress(db: Db, before = Number.MAX_SAFE_INTEGER): Promise<Progress | undefined> {
  const row = await db
    .selectFrom("progress")
    .selectAll()
    .where("block", "<", before)
    .orderBy("block", "desc")
    .limit(1)
    .executeTakeFirst();
  if (!row) return undefined;
  const { block, hash, timestamp } = row;
  return { block, hash, timestamp, counts: JSON.parse(row.event_counts), isVerified: row.is_verified === 1 };
}

export async function saveProgress(db: Db, { counts, isVerified, ...block }: Progress): Promise<void> {
  await db
    .insertInto("progress")
    .values({ ...block, event_counts: JSON.stringify(counts), is_verified: Number(isVerified) })
    .execute();
}

export async function thinProgress(db: Db, finalBlock: number): Promise<void> {
  const lastFinal = await getProgress(db, finalBlock + 1);
  if (!lastFinal) return;
  const kept = db
    .selectFrom("progress")
    .select((eb) => eb.fn.min("block").as("block"))
    .groupBy(sql`block / ${sql.lit(BLOCKS_PER_KEPT_ROW)}`);
  await db.deleteFrom("progress").where("block", "<", lastFinal.block).where("block", "not in", kept).execute();
}
