import type { Db, Schema } from "../../service/database/schema";

export type Epoch = Schema["epochs"];

/** A pool's newest epoch, or the first that had a root. */
export function getEpoch(db: Db, pool: number, root?: string): Promise<Epoch | undefined> {
  return db
    .selectFrom("epochs")
    .selectAll()
    .where((eb) => eb.and(root === undefined ? { pool } : { root, pool }))
    .orderBy("epoch", root === undefined ? "desc" : "asc")
    .limit(1)
    .executeTakeFirst();
}
