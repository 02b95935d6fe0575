import type { Selectable } from "kysely";
import type { Db, Schema } from "../../service/database/schema";

export type DepositRow = Selectable<Schema["deposits"]>;

export const depositKey = ({ pool, id }: { pool: number; id: number }): string => `${pool}:${id}`;

/** Amounts are text, which sorts as numbers do once its length is put first. `deposits_by_amount` holds exactly this. */
export const AMOUNT_KEY = "(cast(length(value) + 10 as text) || value)";

export const amountKeyOf = (amount: bigint): string => `${`${amount}`.length + 10}${amount}`;

/** How many of a pool's deposits lie at or before a block. */
export async function countDepositsBy(db: Db, pool: number, block: number): Promise<number> {
  if (block < 0) return 0;
  const newest = await db
    .selectFrom("deposits")
    .select("id")
    .where("pool", "=", pool)
    .where("block", "<=", block)
    .orderBy("id", "desc")
    .limit(1)
    .executeTakeFirst();
  return newest ? newest.id + 1 : 0;
}
