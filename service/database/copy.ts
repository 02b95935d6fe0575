import { type Kysely, sql } from "kysely";
import { BATCH_SIZE, batchesOf } from "./batches";
import type { Db } from "./schema";

// Nothing here names a table or a column, so a new migration needs no change.

type Row = Record<string, unknown>;
const untyped = (db: Db) => db as unknown as Kysely<Record<string, Row>>;

/** SQLite's limit, which is the lower one. */
const MOST_PARAMETERS = 32_766;

/** In the order of their creation, so that a table comes after those that it refers to. */
export async function sqliteTables(db: Db): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`select name from sqlite_master
    where type = 'table' and name not glob 'sqlite_*' and name not glob 'kysely_*' order by rowid`.execute(db);
  return rows.map(({ name }) => name);
}

export async function* sqlitePages(db: Db, table: string): AsyncGenerator<Row[]> {
  const page: Row[] = [];
  for await (const row of untyped(db).selectFrom(table).selectAll().stream()) {
    if (page.push(row) === BATCH_SIZE) yield page.splice(0);
  }
  if (page.length > 0) yield page;
}

/** Call it within a transaction. */
export async function* postgresPages(db: Db, table: string): AsyncGenerator<Row[]> {
  await sql`declare pages no scroll cursor for select * from ${sql.table(table)}`.execute(db);
  for (;;) {
    const { rows } = await sql<Row>`fetch ${sql.lit(BATCH_SIZE)} from pages`.execute(db);
    if (rows.length === 0) break;
    yield rows;
  }
  await sql`close pages`.execute(db);
}

export async function insertPage(db: Db, table: string, page: readonly Row[]): Promise<void> {
  const size = Math.floor(MOST_PARAMETERS / Object.keys(page[0] ?? {}).length);
  for (const rows of batchesOf(page, size)) await untyped(db).insertInto(table).values(rows).execute();
}
