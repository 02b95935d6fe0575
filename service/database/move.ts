import { Kysely, sql } from "kysely";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { insertPage, sqlitePages, sqliteTables } from "./copy";
import { isPostgres, lockDatabase, openExistingDatabase } from "./open";
import { postgresDialect } from "./postgres";
import type { Db, Schema } from "./schema";
import { inSnapshot } from "./snapshot";

/** Copies a SQLite database into an empty PostgreSQL one in one transaction, and gives the number of rows. */
export async function moveDatabase(path: string, targetUrl: string): Promise<number> {
  if (isPostgres(path)) throw new ListDaoError("INVALID_SETTING", "DATABASE_URL must be the SQLite file to move");
  // Locking would create a database where there is none.
  await (await openExistingDatabase(path, { mayBeOlder: true })).destroy();
  const source = await lockDatabase(path);
  try {
    // Locking would also add tables to a database that is someone else's.
    const untouched = new Kysely<Schema>({ dialect: postgresDialect(targetUrl) });
    await checkEmpty(untouched).finally(() => untouched.destroy());
    const target = await lockDatabase(targetUrl);
    return await inSnapshot(source.db, (from) => target.db.transaction().execute((to) => copy(from, to))).finally(
      target.close,
    );
  } catch (cause) {
    if (cause instanceof ListDaoError) throw cause;
    throw new ListDaoError("DATABASE", `Nothing was moved: ${messageOf(cause)}`, { cause });
  } finally {
    await source.close();
  }
}

async function copy(sqlite: Db, postgres: Db): Promise<number> {
  const tables = await sqliteTables(sqlite);
  await sql`lock table ${sql.join(tables.map((table) => sql.table(table)))} in exclusive mode`.execute(postgres);
  await checkEmpty(postgres);

  let count = 0;
  for (const table of tables) {
    for await (const page of sqlitePages(sqlite, table)) {
      await insertPage(postgres, table, page);
      count += page.length;
    }
  }
  await continueSerials(sqlite, postgres);
  // Until PostgreSQL got round to it, it would plan queries as if for small tables.
  await sql`analyze ${sql.join(tables.map((table) => sql.table(table)))}`.execute(postgres);
  return count;
}

/** Tables with no rows are allowed: a move that failed leaves them, and so does starting the API. */
async function checkEmpty(postgres: Db): Promise<void> {
  const tables = await sql<{ name: string }>`select tablename as name from pg_tables
    where schemaname = current_schema() and tablename !~ '^kysely_' order by name`.execute(postgres);
  for (const { name } of tables.rows) {
    const { rows } = await sql`select 1 from ${sql.id(name)} limit 1`.execute(postgres);
    if (rows.length > 0) throw new ListDaoError("DATABASE", `The target database is not empty: it has rows in ${name}`);
  }
}

/** A finding names the newest review by its id, so a later review must never get a lower one. */
async function continueSerials(sqlite: Db, postgres: Db): Promise<void> {
  const { rows } = await sql<{ name: string; column: string; seq: number }>`select s.name, c.name as "column", s.seq
    from sqlite_sequence s, pragma_table_info(s.name) c where c.pk = 1 and s.seq > 0`.execute(sqlite);
  for (const { name, column, seq } of rows) {
    await sql`select setval(pg_get_serial_sequence(quote_ident(${name}), ${column}), ${seq})`.execute(postgres);
  }
}
