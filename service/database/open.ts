import { existsSync } from "node:fs";
import { type Dialect, Kysely, sql } from "kysely";
import { ListDaoError, messageOf, redactUrl } from "../../sdk/common/errors";
import { appliedMigrations, isUpToDate, migrate } from "./migrations";
import { type Lease, postgresDialect, tryLockPostgres } from "./postgres";
import type { Db, Schema } from "./schema";
import { existingSqliteDialect, sqliteDialect, tryLockSqlite } from "./sqlite";

export const isPostgres = (url: string): boolean => /^postgres(ql)?:\/\//i.test(url);

/** False for a SQLite database that opening would create. */
export const databaseExists = (url: string): boolean => isPostgres(url) || existsSync(url);

/** Opens and migrates the database, for anything but a keeper. Many may have it open at once. */
export function openDatabase(url: string): Promise<Db> {
  return explainFailure(url, () => connect(url, isPostgres(url) ? postgresDialect(url) : sqliteDialect(url)));
}

/** Opens a database that a keeper has made, to read it. It creates, upgrades and locks nothing. */
export function openExistingDatabase(url: string, { mayBeOlder = false } = {}): Promise<Db> {
  const refuse = (problem: string) => new ListDaoError("DATABASE", `The database ${nameOf(url)} ${problem}`);
  return explainFailure(url, async () => {
    if (!databaseExists(url)) throw refuse("does not exist: check DATABASE_URL");
    const db = new Kysely<Schema>({ dialect: isPostgres(url) ? postgresDialect(url) : existingSqliteDialect(url) });
    try {
      const applied = await appliedMigrations(db);
      if (applied.length === 0) throw refuse("holds no keeper's data: check DATABASE_URL");
      if (!mayBeOlder && !isUpToDate(applied))
        throw refuse("is from an earlier release: starting the keeper upgrades it");
      return db;
    } catch (error) {
      await db.destroy();
      throw error;
    }
  });
}

export interface LockedDatabase {
  db: Db;
  /** Aborts if the lock is lost. From then on every query fails. */
  lost: AbortSignal;
  close(): Promise<void>;
}

/** Opens and migrates the database as its one keeper, or gives nothing while it has another. */
export function tryLockDatabase(url: string, lease?: Lease): Promise<LockedDatabase | undefined> {
  return explainFailure(url, async () => {
    const lost = new AbortController();
    if (isPostgres(url)) {
      const reason = new ListDaoError("DATABASE", "The connection that held the keeper's lock was lost");
      const dialect = await tryLockPostgres(url, () => lost.abort(reason), lease);
      const db = dialect && (await connect(url, dialect));
      return db && { db, lost: lost.signal, close: () => db.destroy() };
    }
    const lock = tryLockSqlite(url);
    if (!lock) return undefined;
    try {
      const db = await connect(url, sqliteDialect(url));
      return { db, lost: lost.signal, close: () => db.destroy().finally(lock.release) };
    } catch (error) {
      lock.release();
      throw error;
    }
  });
}

/** As `tryLockDatabase`, for work that does not wait for its turn. */
export async function lockDatabase(url: string): Promise<LockedDatabase> {
  const locked = await tryLockDatabase(url);
  if (!locked) throw new ListDaoError("DATABASE", `Another keeper is using the database ${nameOf(url)}: stop it first`);
  return locked;
}

/** It fails on a locked database that has been closed, or whose lock is lost. */
export async function ping(db: Db): Promise<void> {
  await sql`select 1`.execute(db);
}

async function connect(url: string, dialect: Dialect): Promise<Db> {
  const db = new Kysely<Schema>({ dialect });
  try {
    await migrate(db, isPostgres(url) ? "postgres" : "sqlite");
    return db;
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

async function explainFailure<T>(url: string, open: () => Promise<T>): Promise<T> {
  try {
    return await open();
  } catch (cause) {
    if (cause instanceof ListDaoError) throw cause;
    throw new ListDaoError("DATABASE", `Cannot open the database ${nameOf(url)}: ${messageOf(cause)}`, { cause });
  }
}

const nameOf = (url: string): string => (isPostgres(url) ? `at ${redactUrl(url)}` : url);
