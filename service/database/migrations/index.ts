import { DEFAULT_MIGRATION_TABLE, type Kysely, Migrator, sql } from "kysely";
import { ListDaoError } from "../../../sdk/common/errors";
import * as initial from "./001-initial";
import * as api from "./002-api";
import * as reviewConsole from "./003-console";
import * as rewards from "./004-rewards";
import * as listNames from "./005-list-names";
import * as traces from "./006-traces";
import * as casework from "./007-casework";
import * as browsing from "./008-browsing";
import * as appeals from "./009-appeals";

// A released migration never changes. Add the next number instead.
const MIGRATIONS = {
  "001-initial": initial,
  "002-api": api,
  "003-console": reviewConsole,
  "004-rewards": rewards,
  "005-list-names": listNames,
  "006-traces": traces,
  "007-casework": casework,
  "008-browsing": browsing,
  "009-appeals": appeals,
};

/** The names of the migrations that the database has had, in order. It refuses a database of a later release. */
export async function appliedMigrations<Tables>(db: Kysely<Tables>): Promise<string[]> {
  const tables = await db.introspection.getTables({ withInternalKyselyTables: true });
  if (!tables.some(({ name }) => name === DEFAULT_MIGRATION_TABLE)) return [];
  const { rows } = await sql<{ name: string }>`select name from ${sql.table(DEFAULT_MIGRATION_TABLE)}`.execute(db);
  if (rows.some(({ name }) => !(name in MIGRATIONS))) {
    throw new ListDaoError("DATABASE", "The database was written by a later release: upgrade listdao");
  }
  return rows.map(({ name }) => name).sort();
}

export const isUpToDate = (applied: readonly string[]): boolean => applied.length === Object.keys(MIGRATIONS).length;

/** Runs the missing migrations, all of them unless `last` is given. */
export async function migrate<Tables>(
  db: Kysely<Tables>,
  dialect: "sqlite" | "postgres",
  last?: string,
): Promise<void> {
  // Migrating takes a write lock even when there is nothing to do, and would wait for a busy keeper.
  if (isUpToDate(await appliedMigrations(db))) return;
  const migrations = Object.entries(MIGRATIONS).map(([name, { up }]) => [name, { up: (on: never) => up(on, dialect) }]);
  const migrator = new Migrator({ db, provider: { getMigrations: async () => Object.fromEntries(migrations) } });
  const { error } = await (last ? migrator.migrateTo(last) : migrator.migrateToLatest());
  if (error) throw error;
}
