import { join } from "node:path";
import { sql } from "kysely";
import { openDatabase } from "../../service/database/open";
import type { Db } from "../../service/database/schema";
import { scratchDir } from "./cli";
import { newPostgresDatabase } from "./postgres";

export const newSqliteFile = () => join(scratchDir(), "listdao.sqlite");

/** For tests that must hold in both. Each gives the URL of a database that no keeper has used. */
export const DATABASES = { SQLite: async () => newSqliteFile(), PostgreSQL: newPostgresDatabase };

export async function withDatabase<T>(url: string, use: (db: Db) => Promise<T>): Promise<T> {
  const db = await openDatabase(url);
  return use(db).finally(() => db.destroy());
}

/** Every row of every table, in a form that is equal for equal contents. */
export const contentsOf = (url: string) =>
  withDatabase(url, async (db) => {
    const contents: Record<string, string[]> = {};
    for (const { name } of await db.introspection.getTables()) {
      const { rows } = await sql`select * from ${sql.table(name)}`.execute(db);
      contents[name] = rows.map((row) => JSON.stringify(row)).sort();
    }
    return contents;
  });
