import type { Insertable } from "kysely";
import type { Db, Schema } from "./schema";

/** Rows or values in one statement. It keeps the widest table within both databases' limits on parameters. */
export const BATCH_SIZE = 1_000;

export function* batchesOf<T>(items: readonly T[], size = BATCH_SIZE): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export async function insertAll<Table extends keyof Schema>(
  db: Db,
  table: Table,
  rows: readonly Insertable<Schema[Table]>[],
): Promise<void> {
  for (const batch of batchesOf(rows)) {
    await db
      .insertInto(table)
      .values(batch as never)
      .execute();
  }
}

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
