import type { Db } from "../../service/database/schema";

// Hashes and addresses come in no order, so each span of a long history would rewrite most pages of these indexes.
// Sorting once at its end costs far less. Until then the API gives no answers, and the keeper decides nothing.
const SEARCH_INDEXES = {
  deposits_by_depositor: ["depositor", "pool", "id"],
  deposits_by_commitment: ["commitment"],
  deposits_by_tx_hash: ["tx_hash"],
};

export async function dropSearchIndexes(db: Db): Promise<void> {
  for (const name of Object.keys(SEARCH_INDEXES)) await db.schema.dropIndex(name).ifExists().execute();
}

export async function restoreSearchIndexes(db: Db): Promise<void> {
  for (const [name, columns] of Object.entries(SEARCH_INDEXES)) {
    await db.schema.createIndex(name).ifNotExists().on("deposits").columns(columns).execute();
  }
}
