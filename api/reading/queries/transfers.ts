import { sql } from "kysely";
import type { Db } from "../../../service/database/schema";
import { unindexed } from "../../../service/database/unindexed";
import { hasFlagOrBar, isFlaggedInPublic, type OwnKeys } from "./mined-flags";

/** An event's place on chain as one number, written exactly as in the indexes that hold it. */
const placeIn = (table: "withdrawals" | "exits") => sql.raw(`(${table}.block * 1048576 + ${table}.log_index)`);

export interface NonCompliant {
  place: number;
  block: number;
  timestamp: number;
  tx_hash: string;
  recipient: string;
  amount: string;
  /** Set for an exit, which names its deposit on chain. */
  deposit_id: number | null;
  /** For an exit whose deposit has a flag or a bar on chain but is not decided yet, and so may not belong here. */
  is_undecided: number;
}

/** The next withdrawals that were not canonical, and exits of deposits that are flagged in public, in the chain's order. */
export async function getNonCompliant(
  db: Db,
  keys: OwnKeys,
  pool: number,
  after: number,
  limit: number,
): Promise<NonCompliant[]> {
  const { rows } = await sql<NonCompliant>`
    select * from (
      select ${placeIn("withdrawals")} as place, block, timestamp, tx_hash, recipient, amount,
        cast(null as bigint) as deposit_id, 0 as is_undecided
      from withdrawals where pool = ${pool} and ${placeIn("withdrawals")} > ${after}
        and ${unindexed("is_canonical")} = 0
      order by place limit ${limit}
    ) as withdrawn
    union all select * from (
      select ${placeIn("exits")} as place, exits.block, exits.timestamp, exits.tx_hash, depositor, amount,
        deposit_id, case when status is null then 1 else 0 end
      from exits join deposits d on d.pool = exits.pool and d.id = exits.deposit_id
      where exits.pool = ${pool} and ${placeIn("exits")} > ${after} and coalesce(status, 'flagged') = 'flagged'
        and case when status is null then ${hasFlagOrBar(keys)} else ${isFlaggedInPublic(keys)} end
      order by place limit ${limit}
    ) as exited
    order by place limit ${limit}`.execute(db);
  return rows;
}

/** The next recipients of withdrawals that were not canonical, each once, in the order of their addresses. */
export async function getNonCanonicalRecipients(db: Db, pool: number, byBlock: number, after: string, limit: number) {
  const { rows } = await sql<{ recipient: string }>`select distinct recipient from withdrawals
    where is_canonical = 0 and recipient > ${after} and ${unindexed("pool")} = ${pool} and block <= ${byBlock}
    order by recipient limit ${limit}`.execute(db);
  return rows.map((row) => row.recipient);
}

export type TransferKind = "deposits" | "withdrawals" | "exits";

/** The next amounts that went into or out of a pool, each with the place from which to go on. */
export async function getAmounts(db: Db, pool: number, kind: TransferKind, after: number, limit: number) {
  const [place, amount] = kind === "deposits" ? [sql`id`, sql`value`] : [placeIn(kind), sql`amount`];
  const { rows } = await sql<{ place: number; amount: string }>`select ${place} as place, ${amount} as amount
    from ${sql.table(kind)} where pool = ${pool} and ${place} > ${after} order by place limit ${limit}`.execute(db);
  return rows;
}
