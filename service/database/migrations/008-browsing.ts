import { type Kysely, sql } from "kysely";

const INDEXES = [
  "deposits_by_amount on deposits (pool, (cast(length(value) + 10 as text) || value), id)",
  "withdrawals_by_tx_hash on withdrawals (tx_hash)",
  "exits_by_tx_hash on exits (tx_hash)",
];

/** To sort deposits by amount, and to find a withdrawal or an exit by its transaction. */
export async function up(db: Kysely<unknown>): Promise<void> {
  for (const index of INDEXES) await sql.raw(`create index if not exists ${index}`).execute(db);
}
