import { Migrator } from "kysely";
import { ListDaoError } from "../../../sdk/errors";
import type { Db } from "../schema";
import * as initial from "./001-initial";

// A released migration never changes. Add the next number instead.
const MIGRATIONS = { "001-initial": initial };

export async function migrate(db: Db, dialect: "sqlite" | "postgres"): Promise<void> {
  const migrations = Object.entries(MIGRATIONS).map(([name, { up }]) => [name, { up: (on: never) => up(on, dialect) }]);
  const migrator = new Migrator({ db, provider: { getMigrations: async () => Object.fromEntries(migrations) } });
  const { error } = await migrator.migrateToLatest();
  if (error instanceof Error && /previously executed migration .* is missing/.test(error.message)) {
    throw new ListDaoError("DATABASE", "The database was written by a later release: upgrade listdao");
  }
  if (error) throw error;
}
