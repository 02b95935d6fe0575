import { type Kysely, sql } from "kysely";

const INDEXES = [
  ["deposits_by_amount", "deposits", "pool, (cast(length(value) + 10 as text) || value), id"],
  ["withdrawals_by_tx_hash", "withdrawals", "tx_hash"],
  ["exits_by_tx_hash", "exits", "tx_hash"],
] as const;

/** To sort deposits by amount, and to find a withdrawal or an exit by its transaction. */
export async function up(db: Kysely<unknown>): Promise<void> {
  for (const [name, table, columns] of INDEXES) {
    await db.schema.createIndex(name).ifNotExists().on(table).expression(sql.raw(columns)).execute();
  }
}
