import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "better-sqlite3";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  SqliteAdapter,
  SqliteDialect,
  SqliteDriver,
  type TransactionSettings,
} from "kysely";
import { LRUCache } from "lru-cache";

const IN_MEMORY = ":memory:";
const BUSY_TIMEOUT_MS = 30_000;
const KEPT_INSERTS = 16;

class Driver extends SqliteDriver {
  // A plain transaction that reads first fails at once, without waiting, if another process has written meanwhile.
  override async beginTransaction(connection: DatabaseConnection, settings?: TransactionSettings): Promise<void> {
    await connection.executeQuery(
      CompiledQuery.raw(settings?.accessMode === "read only" ? "begin" : "begin immediate"),
    );
  }
}

class Adapter extends SqliteAdapter {
  // SQLite does support it, and a crash must not leave half of a migration.
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export function sqliteDialect(path: string): Dialect {
  if (path !== IN_MEMORY) mkdirSync(dirname(path), { recursive: true });
  const database = new Sqlite(path, { timeout: BUSY_TIMEOUT_MS });
  try {
    database.pragma("journal_mode = wal");
    // A signed transaction must be on disk before it is broadcast, even if the power fails.
    database.pragma("synchronous = full");
  } catch (error) {
    database.close();
    throw error;
  }
  return dialectOf(database);
}

/** Neither creates the file nor changes its journal mode. */
export const existingSqliteDialect = (path: string): Dialect =>
  dialectOf(new Sqlite(path, { timeout: BUSY_TIMEOUT_MS, fileMustExist: true }));

function dialectOf(file: Sqlite.Database): Dialect {
  // A statement for a batch of rows holds about a megabyte until a full garbage collection, so such batches share one.
  const inserts = new LRUCache<string, Sqlite.Statement>({ max: KEPT_INSERTS, memoMethod: (sql) => file.prepare(sql) });
  const database = {
    prepare: (sql: string) => (sql.startsWith("insert ") ? inserts.memo(sql) : file.prepare(sql)),
    close: () => void file.close(),
  };
  return Object.assign(new SqliteDialect({ database }), {
    createDriver: () => new Driver({ database }),
    createAdapter: () => new Adapter(),
  });
}

/**
 * Takes the keeper's lock on a SQLite file, or gives nothing if another process has it. The lock is an open
 * transaction on a file of its own, which the system releases however the process ends.
 */
export function tryLockSqlite(path: string): { release(): void } | undefined {
  if (path === IN_MEMORY) return { release: () => undefined };
  mkdirSync(dirname(path), { recursive: true });
  const lock = new Sqlite(`${existsSync(path) ? realpathSync(path) : path}.lock`, { timeout: 0 });
  try {
    lock.pragma("journal_mode = memory");
    lock.exec("begin exclusive");
    return { release: () => void lock.close() };
  } catch (error) {
    lock.close();
    if (error instanceof Sqlite.SqliteError && error.code === "SQLITE_BUSY") return undefined;
    throw error;
  }
}
