import { sql } from "kysely";
import type { Db } from "../../service/database/schema";
import { AMOUNT_KEY } from "../state/deposits";

// Hashes, addresses and amounts come in no order, so each span of a long history would rewrite most pages of these
// indexes. Sorting once at its end costs far less. Until then the API gives no answers, and the keeper decides nothing.
const SEARCH_INDEXES = {
  deposits_by_depositor: ["deposits", '"depositor", "pool", "id"'],
  deposits_by_commitment: ["deposits", '"commitment"'],
  deposits_by_tx_hash: ["deposits", '"tx_hash"'],
  deposits_by_amount: ["deposits", `pool, ${AMOUNT_KEY}, id`],
  withdrawals_by_tx_hash: ["withdrawals", "tx_hash"],
  exits_by_tx_hash: ["exits", "tx_hash"],
} as const;

export async function dropSearchIndexes(db: Db): Promise<void> {
  for (const name of Object.keys(SEARCH_INDEXES)) await db.schema.dropIndex(name).ifExists().execute();
}

export async function restoreSearchIndexes(db: Db): Promise<void> {
  for (const [name, [table, columns]] of Object.entries(SEARCH_INDEXES)) {
    await db.schema.createIndex(name).ifNotExists().on(table).expression(sql.raw(columns)).execute();
  }
}
