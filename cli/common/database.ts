import { openExistingDatabase } from "../../service/database/open";
import type { Db } from "../../service/database/schema";

/** It never makes a database: what went into one at a mistyped path would never take effect. */
export async function withExistingDatabase<T>(url: string, work: (db: Db) => Promise<T>): Promise<T> {
  const db = await openExistingDatabase(url);
  return work(db).finally(() => db.destroy());
}
