import { sql } from "kysely";
import type { Db } from "../../../service/database/schema";
import { type OwnKeys, ownKeysOf } from "./mined-flags";

/** The keeper's progress. While it is unchanged, so is everything that the API reads. */
export interface IndexVersion {
  /** The newest indexed block, and the newest final one. -1 for none. */
  block: number;
  finalBlock: number;
  syncedAt: number | undefined;
  isHalted: boolean;
  rollbacks: number;
  /** The newest change of a deposit's status. It moves with hidden verdicts, so no answer or ETag may depend on it. */
  statusChange: number;
  hasUndecided: boolean;
  ownKeys: OwnKeys;
}

// One statement, since every request waits for it.
const INDEX_VERSION = sql<
  Record<"final" | "synced" | "halted" | "rollbacks" | "keeper", string | null> &
    Record<"block" | "change" | "undecided", number | null>
>`select
  (select max(block) from progress) as block,
  (select value from meta where key = 'final') as final,
  (select value from meta where key = 'syncedAt') as synced,
  (select value from meta where key = 'halted') as halted,
  (select value from meta where key = 'rollbacks') as rollbacks,
  (select value from meta where key = 'keeper') as keeper,
  (select max(id) from status_changes) as change,
  (select pool from deposits where status is null order by pool limit 1) as undecided`;

export async function readIndexVersion(db: Db): Promise<IndexVersion> {
  const [row] = (await INDEX_VERSION.execute(db)).rows;
  if (!row) throw new Error("The database gave no row");
  return {
    block: row.block ?? -1,
    finalBlock: row.final === null ? -1 : (JSON.parse(row.final) as { block: number }).block,
    syncedAt: row.synced === null ? undefined : Number(row.synced),
    isHalted: row.halted !== null,
    rollbacks: Number(row.rollbacks),
    statusChange: row.change ?? 0,
    hasUndecided: row.undecided !== null,
    ownKeys: ownKeysOf(row.keeper === null ? undefined : JSON.parse(row.keeper)),
  };
}
