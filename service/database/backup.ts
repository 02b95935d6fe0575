import { constants, existsSync } from "node:fs";
import { chmod, copyFile, link, mkdir, mkdtemp, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Kysely, sql } from "kysely";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { insertPage, postgresPages, sqliteTables } from "./copy";
import { appliedMigrations, migrate } from "./migrations";
import { isPostgres, openExistingDatabase } from "./open";
import type { Db, Schema } from "./schema";
import { inSnapshot } from "./snapshot";
import { existingSqliteDialect, sqliteDialect } from "./sqlite";

/** The API forgets these within minutes, since together they could show who asked it. A backup must not remember. */
const FLEETING_TABLES = ["rate_salts", "rate_counts"];

/**
 * Writes either kind of database, as of one moment, to a new SQLite file. It takes no lock and upgrades nothing, and the
 * file appears only once it is whole.
 */
export async function backUpDatabase(url: string, file: string, signal?: AbortSignal): Promise<void> {
  if (file.includes("://") || file === "")
    throw new ListDaoError("INVALID_INPUT", "A backup goes to a file: give its path");
  // SQLite would apply a log that an earlier file of that name left behind.
  const taken = [file, `${file}-wal`].find((path) => existsSync(path));
  if (taken) throw new ListDaoError("INVALID_INPUT", `${taken} exists, and a backup never overwrites: name a new file`);

  const source = await openExistingDatabase(url, { mayBeOlder: true });
  let scratch: string | undefined;
  try {
    await mkdir(dirname(file), { recursive: true });
    scratch = await mkdtemp(`${file}.partial-`);
    const draft = join(scratch, "draft");
    if (isPostgres(url)) await copyToSqlite(source, draft, signal);
    else await sql`vacuum into ${draft}`.execute(source);
    await wipeFleetingTables(draft);
    // It holds reviews and vendors' evidence.
    await chmod(draft, 0o600);
    // Unlike a rename, both fail if the name was taken meanwhile. Some file systems have no links.
    await link(draft, file).catch(() => copyFile(draft, file, constants.COPYFILE_EXCL));
  } catch (cause) {
    throw new ListDaoError("DATABASE", `Cannot write the backup ${file}: ${messageOf(cause)}`, { cause });
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true });
    await source.destroy();
  }
}

async function copyToSqlite(postgres: Db, path: string, signal?: AbortSignal): Promise<void> {
  const sqlite = new Kysely<Schema>({ dialect: sqliteDialect(path) });
  try {
    await inSnapshot(postgres, async (source) => {
      await migrate(sqlite, "sqlite", (await appliedMigrations(source)).at(-1));
      // With a write-ahead log, every page would be written twice.
      await sql`pragma journal_mode = delete`.execute(sqlite);
      await sqlite.transaction().execute(async (target) => {
        for (const table of await sqliteTables(target)) {
          for await (const page of postgresPages(source, table)) {
            signal?.throwIfAborted();
            await insertPage(target, table, page);
          }
        }
      });
    });
  } finally {
    await sqlite.destroy();
  }
}

async function wipeFleetingTables(path: string): Promise<void> {
  const db = new Kysely<Schema>({ dialect: existingSqliteDialect(path) });
  try {
    await sql`pragma secure_delete = on`.execute(db);
    for (const table of await sqliteTables(db)) {
      if (FLEETING_TABLES.includes(table)) await sql`delete from ${sql.table(table)}`.execute(db);
    }
  } finally {
    await db.destroy();
  }
}
