import { idsIn, WHOLE_WORD } from "../../sdk/protocol/bitmap";
import { groupBy } from "../../service/database/batches";
import { deleteMeta, getMeta, setMeta } from "../../service/database/meta";
import type { ChainTable, Db } from "../../service/database/schema";
import { markDepositorsOfDue, markDepositsDue } from "../state/due";

// As a record, so that the compiler notices a chain table that is left out.
const CHAIN_TABLES = Object.keys({
  progress: true,
  deposits: true,
  withdrawals: true,
  exits: true,
  checkpoints: true,
  epochs: true,
  list_words: true,
  votes: true,
  flags: true,
  bars: true,
  roles: true,
  settings: true,
} satisfies Record<ChainTable, true>) as ChainTable[];

/** Deletes the chain data after a saved progress row's block, or all of it. Call it within a transaction. */
export async function rollBack(db: Db, toBlock = -1): Promise<void> {
  await db.deleteFrom("deposits").where("block", ">", toBlock).execute();
  if (toBlock >= 0) await markAffectedDue(db, toBlock);
  for (const table of CHAIN_TABLES) await db.deleteFrom(table).where("block", ">", toBlock).execute();
  await db.updateTable("flags").set({ lifted_block: null }).where("lifted_block", ">", toBlock).execute();
  await setMeta(db, "rollbacks", ((await getMeta(db, "rollbacks")) ?? 0) + 1);
  if (((await getMeta(db, "agreedBlock")) ?? -1) > toBlock) await setMeta(db, "agreedBlock", toBlock);
  // Until it is at the head again, the index may lack a removal that is still on chain.
  await deleteMeta(db, "syncedAt");
}

async function markAffectedDue(db: Db, toBlock: number): Promise<void> {
  const deposits = (table: "exits" | "bars" | "flags", column: "block" | "lifted_block" = "block") =>
    db.selectFrom(table).select(["pool", "deposit_id"]).where(db.dynamic.ref(column), ">", toBlock).execute();
  const affected = [
    await deposits("exits"),
    await deposits("bars"),
    await deposits("flags"),
    await deposits("flags", "lifted_block"),
  ].flat();
  for (const [pool, rows] of groupBy(affected, (row) => row.pool)) {
    const ids = rows.map((row) => row.deposit_id);
    await markDepositorsOfDue(db, pool, ids);
  }

  const words = (table: "votes" | "list_words") =>
    db.selectFrom(table).select(["pool", "word_index"]).where("block", ">", toBlock);
  for (const { pool, word_index } of await words("votes").union(words("list_words")).execute()) {
    await markDepositsDue(db, pool, idsIn(word_index, WHOLE_WORD));
  }
}

/** After a deep reorg, old transactions may vote on other deposits, so none is sent again. They still explain flags. */
export async function abandonTransactions(db: Db): Promise<void> {
  await db.updateTable("transactions").set({ state: "abandoned" }).execute();
}
