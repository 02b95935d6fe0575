import { groupBy } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import { depositKey } from "./deposits";

/** A depositor's taking back, in public, of what remained of a deposit. */
export interface Exit {
  txHash: string;
  block: number;
  timestamp: number;
  amount: string;
}

/** The exits of these deposits, whatever their status, by `depositKey`. */
export async function getExits(db: Db, deposits: readonly { pool: number; id: number }[]): Promise<Map<string, Exit>> {
  const exits = new Map<string, Exit>();
  for (const [pool, ofPool] of groupBy(deposits, (deposit) => deposit.pool)) {
    const ids = ofPool.map(({ id }) => id);
    const rows = await db
      .selectFrom("exits")
      .select(["deposit_id as id", "tx_hash as txHash", "block", "timestamp", "amount"])
      .where("pool", "=", pool)
      .where("deposit_id", "in", ids)
      .execute();
    for (const { id, ...exit } of rows) exits.set(depositKey({ pool, id }), exit);
  }
  return exits;
}

export const getExit = async (db: Db, deposit: { pool: number; id: number }): Promise<Exit | undefined> =>
  (await getExits(db, [deposit])).get(depositKey(deposit));
