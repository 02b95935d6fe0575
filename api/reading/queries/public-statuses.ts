import { sql } from "kysely";
import type { Db } from "../../../service/database/schema";
import type { Reason, Status } from "../../../service/database/values";
import { awaitsRemoval, hasBitIn, IS_LISTED_NOW, isFlaggedInPublic, type OwnKeys } from "./mined-flags";

const hasOwnVote = ([self]: OwnKeys) =>
  hasBitIn(sql`select v.included from votes v
    where v.pool = d.pool and v.keeper = ${self} and v.word_index = d.id / 256 order by v.sequence desc limit 1`);

/**
 * For each of these deposits that is decided, its status, and the one that the chain gives it. The latter is null if
 * the depositor has no listed deposit in any pool, and so nothing to withdraw ahead of a removal.
 */
export async function getChainStatuses(db: Db, keys: OwnKeys, pool: number, ids: readonly number[]) {
  const asked = sql`from deposits d where d.pool = ${pool} and d.id in (${sql.join(ids)})`;
  // Each depositor's deposits are searched once, however many of them are asked about.
  const { rows } = await sql<{ status: Status; on_chain: Exclude<Status, "review"> | null }>`select d.status, case
      when ${isFlaggedInPublic(keys)} then 'flagged'
      when d.depositor not in (
        select depositor from (select distinct d.depositor ${asked}) owner
        where exists (select 1 from deposits d where d.depositor = owner.depositor and ${IS_LISTED_NOW})
      ) then null
      when exists (select 1 from exits e where e.pool = d.pool and e.deposit_id = d.id) then 'exited'
      when ${IS_LISTED_NOW} or ${hasOwnVote(keys)} then 'included'
      else 'waiting'
    end as on_chain
    ${asked} and coalesce(d.status, '') <> ''`.execute(db);
  return rows;
}

/** The reason that a flagged deposit had before its depositor's pending removals. Undefined if none is pending. */
export async function getReasonBeforeRemovals(
  db: Db,
  keys: OwnKeys,
  { pool, id, depositor }: { pool: number; id: number; depositor: string },
): Promise<Reason | undefined> {
  const { rows } = await sql<{ since: number | null }>`select min((
      select max(c.timestamp) from status_changes c where c.pool = d.pool and c.deposit_id = d.id
    )) as since from deposits d where d.depositor = ${depositor} and ${awaitsRemoval(keys)}`.execute(db);
  const since = rows[0]?.since ?? undefined;
  if (since === undefined) return undefined;
  const changes = await db
    .selectFrom("status_changes")
    .select(["timestamp", "status", "reason"])
    .where((eb) => eb.and({ pool, deposit_id: id }))
    .orderBy("id")
    .execute();
  const standing = changes.findLastIndex(({ timestamp }) => timestamp < Number(since));
  return changes.slice(Math.max(standing, 0)).find(({ status }) => status === "flagged")?.reason;
}
