import Sqlite from "better-sqlite3";
import { savePools } from "../../keeper/state/pools";
import { saveProgress } from "../../keeper/state/progress";
import { clockSeconds } from "../../sdk/common/time";
import { bitOf, WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import { toHex32 } from "../../sdk/protocol/field";
import { setMeta } from "../../service/database/meta";
import { openDatabase } from "../../service/database/open";
import { depositorOf, hashOf } from "./history";

/** As many as a keeper publishes in seven years of hourly votes, at a million deposits. */
export const DEPOSITS_PER_EPOCH = 16;

const KEEPER = `0x${"2".repeat(40)}`;

export const isFlagged = (depositId: number): boolean => depositId % 100 === 2;
export const commitmentOf = (depositId: number): string => hashOf("commitment", depositId);
export const rootOf = (epoch: number): string => hashOf("root", epoch);

/** Writes what a keeper would have stored for so many deposits, in a small part of the time that indexing takes. */
export async function seedLists(file: string, deposits: number): Promise<void> {
  const db = await openDatabase(file);
  await savePools(db, [`0x${"1".repeat(40)}`]);
  await saveProgress(db, { block: deposits, hash: toHex32(1n), timestamp: deposits, counts: {}, isVerified: true });
  await setMeta(db, "final", { block: deposits, hash: toHex32(1n), timestamp: 0, chainHasTag: true });
  await setMeta(db, "syncedAt", clockSeconds());
  await setMeta(db, "keeper", { address: KEEPER, earlier: [], since: 0 });
  await db.destroy();

  const sqlite = new Sqlite(file);
  sqlite.exec("pragma journal_mode = off; pragma synchronous = off; pragma cache_size = -300000; begin");
  const indexes = sqlite
    .prepare<[], { name: string; sql: string }>(
      "select name, sql from sqlite_master where type = 'index' and tbl_name = 'deposits' and sql is not null",
    )
    .all();
  for (const { name } of indexes) sqlite.exec(`drop index ${name}`);
  const addDeposit = sqlite.prepare(`insert into deposits
    (pool, id, log_index, note_index, block, timestamp, depositor, precommitment, commitment, tx_hash, value, status, reason)
    values (0, @id, 0, @id, @id, @id, @depositor, @hash, @hash, @hash, '1000000000000000000', @status, @reason)`);
  const addEpoch =
    sqlite.prepare(`insert into epochs (pool, epoch, deposit_count, is_removal, root, block, timestamp, tx_hash)
    values (0, @epoch, @count, 0, @root, @count, @count, @root)`);
  const addWord = sqlite.prepare(
    "insert into list_words (pool, word_index, epoch, block, word) values (0, ?, ?, ?, ?)",
  );
  const addFlag = sqlite.prepare(`insert into flags (pool, deposit_id, keeper, sequence, block, timestamp, tx_hash)
    values (0, @id, '${KEEPER}', @id, @id, @id, @hash)`);
  for (let id = 0, word = 0n; id < deposits; id++) {
    const [status, reason] = isFlagged(id) ? ["flagged", "sanctions"] : ["included", "cleared"];
    addDeposit.run({ id, depositor: depositorOf(id), hash: commitmentOf(id), status, reason });
    if (isFlagged(id)) addFlag.run({ id, hash: commitmentOf(id) });
    word = (id % WORD_BITS === 0 ? 0n : word) | (isFlagged(id) ? 0n : bitOf(id));
    const epoch = (id + 1) / DEPOSITS_PER_EPOCH;
    if (!Number.isInteger(epoch)) continue;
    addEpoch.run({ epoch, count: id + 1, root: rootOf(epoch) });
    addWord.run(wordIndexOf(id), epoch, id + 1, toHex32(word));
  }
  for (const { sql } of indexes) sqlite.exec(sql);
  sqlite.exec("commit");
  sqlite.close();
}
