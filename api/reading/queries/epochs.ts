import { sql } from "kysely";
import type { Epoch } from "../../../keeper";
import { WORD_BITS } from "../../../sdk/protocol/bitmap";
import type { Db } from "../../../service/database/schema";
import { unindexed } from "../../../service/database/unindexed";

/** Up to `limit` epochs from the one numbered `from` backwards, each with the last epoch that had its root. */
export function getEpochsFrom(db: Db, pool: number, from: number, limit: number) {
  return db
    .selectFrom("epochs")
    .selectAll()
    .select(
      sql<number>`(select max(same.epoch) from epochs same
        where same.root = epochs.root and same.pool = epochs.pool)`.as("lastWithRoot"),
    )
    .where("pool", "=", pool)
    .where("epoch", "<=", from)
    .orderBy("epoch", "desc")
    .limit(limit)
    .execute();
}

/** The last epoch that removed a deposit, or 0. A root is valid if that epoch or a later one had it. */
export async function getLastRemoval(db: Db, pool: number): Promise<number> {
  const row = await db
    .selectFrom("epochs")
    .select("epoch")
    .where((eb) => eb.and({ pool, is_removal: 1 }))
    .orderBy("epoch", "desc")
    .limit(1)
    .executeTakeFirst();
  return row?.epoch ?? 0;
}

/** The bitmap at an epoch. It seeks each word, so that a long history costs nothing. */
export async function getWords(db: Db, { pool, epoch, deposit_count }: Epoch): Promise<bigint[]> {
  const { rows } = await sql<{ word: string | null }>`with recursive indexes (i) as (
      select 0 union all select i + 1 from indexes where i + 1 < ${Math.ceil(deposit_count / WORD_BITS)}
    )
    select (
      select word from list_words where pool = ${pool} and word_index = i and epoch <= ${epoch}
      order by epoch desc limit 1
    ) as word from indexes order by i`.execute(db);
  // The list has no gaps, but may end before the newest deposit's word.
  return rows.flatMap(({ word }) => (word === null ? [] : BigInt(word)));
}

/** The bits that each of some consecutive epochs set and cleared, by word. */
export async function getChanges(db: Db, oldest: Epoch, newest: Epoch) {
  const { rows } = await sql<{ epoch: number; word_index: number; word: string; earlier: string | null }>`
    select epoch, word_index, word, (
      select word from list_words old
      where old.pool = changed.pool and old.word_index = changed.word_index and old.epoch < changed.epoch
      order by old.epoch desc limit 1
    ) as earlier
    from list_words changed
    where block between ${oldest.block} and ${newest.block}
      and ${unindexed("pool")} = ${oldest.pool} and epoch between ${oldest.epoch} and ${newest.epoch}
    order by epoch, word_index`.execute(db);
  return rows.map(({ epoch, word_index: wordIndex, word, earlier }) => {
    const [now, before] = [BigInt(word), BigInt(earlier ?? 0)];
    return { epoch, wordIndex, added: now & ~before, removed: before & ~now };
  });
}

/** In the order of their ids. */
export async function getDepositsById(db: Db, pool: number, ids: readonly number[]) {
  if (ids.length === 0) return [];
  return db
    .selectFrom("deposits")
    .select(["id", "commitment", "tx_hash", "timestamp", "block"])
    .where("pool", "=", pool)
    .where("id", "in", ids)
    .orderBy("id")
    .execute();
}
