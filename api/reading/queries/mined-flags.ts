import { hash } from "node:crypto";
import { sql } from "kysely";
import type { Db } from "../../../service/database/schema";
import { unindexed } from "../../../service/database/unindexed";
import type { KeeperIdentity } from "../../../service/database/values";

// What the chain shows of this keeper's verdicts, as conditions on a row of `deposits` that goes by the alias `d`.
// Each is a few lookups by key.

/** This keeper's addresses, the earlier ones too: their flags stand until the new key repeats them. */
export type OwnKeys = readonly string[];

export const ownKeysOf = (identity: KeeperIdentity | undefined): OwnKeys =>
  identity ? [identity.address, ...identity.earlier.map(({ address }) => address)] : [""];

/** Whether the deposit's bit is set in a word: the bit's hex digit is among those that have it set. */
export const hasBitIn = (word: ReturnType<typeof sql>) => sql`coalesce((
  case d.id % 4 when 0 then '13579bdf' when 1 then '2367abef' when 2 then '4567cdef' else '89abcdef' end
) like '%' || substr((${word}), 66 - cast(d.id % 256 / 4 as integer), 1) || '%', false)`;

export const IS_LISTED_NOW = hasBitIn(
  sql`select w.word from list_words w where w.pool = d.pool and w.word_index = d.id / 256 order by w.epoch desc limit 1`,
);

const IS_BARRED = sql`coalesce((
  select b.is_barred from bars b where b.pool = d.pool and b.deposit_id = d.id order by b.sequence desc limit 1
), 0) = 1`;

const ownFlags = (keys: OwnKeys) => sql`select 1 from flags f
  where f.pool = d.pool and f.deposit_id = d.id and f.keeper in (${sql.join(keys)}) and f.lifted_block is null`;

export const hasFlagOrBar = (keys: OwnKeys) => sql`(exists (${ownFlags(keys)}) or ${IS_BARRED})`;

/** Whether the deposit is flagged and still listed, with nothing on chain to say so. */
export const awaitsRemoval = (keys: OwnKeys) =>
  sql`d.status = 'flagged' and not exists (${ownFlags(keys)}) and ${IS_LISTED_NOW}`;

/**
 * Whether the deposit is flagged, and the chain shows it. A flag can outlast a clearance, as on an exited deposit. It
 * then says nothing of a newer verdict, which waits for the removals of the depositor's other deposits.
 */
export const isFlaggedInPublic = (keys: OwnKeys) => sql`(d.status = 'flagged' and (
  exists (${ownFlags(keys)} and (
    not exists (
      select 1 from status_changes c
      where c.pool = d.pool and c.deposit_id = d.id and c.timestamp >= f.timestamp and c.status <> 'flagged'
    ) or not exists (
      select 1 from (select d.depositor as depositor) owner
      where exists (select 1 from deposits d where d.depositor = owner.depositor and ${awaitsRemoval(keys)})
    )
  )) or ${IS_BARRED}
))`;

/** It changes exactly when the set of a pool's deposits that are flagged in public does. */
export async function digestPublicFlags(db: Db, keys: OwnKeys, pool: number): Promise<string> {
  const { rows } = await sql<{ id: number }>`select d.id from deposits d
    where ${unindexed("d.pool")} = ${pool} and ${isFlaggedInPublic(keys)}`.execute(db);
  const ids = Uint32Array.from(rows, ({ id }) => id).sort();
  return hash("sha256", Buffer.from(ids.buffer), "base64url");
}

/** The newest block with a vote or a bar, and so with any change of a list. */
export async function getLastVoteBlock(db: Db): Promise<number> {
  const { rows } = await sql<{ block: number | null }>`select max(block) as block from votes
    union all select max(block) from bars union all select max(block) from list_words`.execute(db);
  return Math.max(...rows.map(({ block }) => block ?? -1));
}
