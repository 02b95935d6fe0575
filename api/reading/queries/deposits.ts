import { sql } from "kysely";
import { quorumOf } from "../../../keeper";
import { KEEPER_ROLE } from "../../../sdk/chain/roles";
import { hasBit, wordIndexOf } from "../../../sdk/protocol/bitmap";
import { getMeta } from "../../../service/database/meta";
import type { Db } from "../../../service/database/schema";
import { unindexed } from "../../../service/database/unindexed";
import type { Status } from "../../../service/database/values";
import { getSettings } from "./settings";

// Nothing here reads a source's findings, a review or a status change's evidence.

export function findDeposit(db: Db, pool: number, by: { id: number } | { commitment: string }) {
  return db
    .selectFrom("deposits")
    .select(["id", "commitment", "depositor", "value", "tx_hash", "block", "timestamp", "status", "reason"])
    .where("id" in by ? "pool" : unindexed("pool"), "=", pool)
    .where((eb) => eb.and(by))
    .executeTakeFirst();
}

/** What the registry holds about one deposit: each current keeper's vote, and whether a guardian has barred it. */
export async function getBallot(db: Db, pool: number, depositId: number) {
  const registry = (await getMeta(db, "deployment"))?.registry ?? "";
  const grants = await db
    .selectFrom("roles")
    .select(["account", "is_granted"])
    .where((eb) => eb.and({ contract: registry, role: KEEPER_ROLE }))
    .orderBy("sequence")
    .execute();
  const votes = [];
  for (const [keeper, isGranted] of new Map(grants.map((grant) => [grant.account, grant.is_granted]))) {
    if (isGranted) votes.push({ keeper, vote: await getVote(db, pool, keeper, depositId) });
  }
  const bar = await db
    .selectFrom("bars")
    .select("is_barred")
    .where((eb) => eb.and({ pool, deposit_id: depositId }))
    .orderBy("sequence", "desc")
    .limit(1)
    .executeTakeFirst();
  const { minimum_quorum = 0 } = await getSettings(db, registry);
  return { votes, quorum: quorumOf(votes.length, Number(minimum_quorum)), isBarred: bar?.is_barred === 1 };
}

async function getVote(db: Db, pool: number, keeper: string, depositId: number): Promise<"include" | "flag" | "none"> {
  const masks = await db
    .selectFrom("votes")
    .select(["included", "flagged"])
    .where((eb) => eb.and({ pool, keeper, word_index: wordIndexOf(depositId) }))
    .orderBy("sequence", "desc")
    .limit(1)
    .executeTakeFirst();
  const isIn = (mask = "0") => hasBit(BigInt(mask), depositId);
  return isIn(masks?.included) ? "include" : isIn(masks?.flagged) ? "flag" : "none";
}

/** How many of a pool's `depositCount` deposits have each status. The included, who are most, are not read. */
export async function countByStatus(db: Db, pool: number, depositCount: number) {
  const { rows } = await sql<{ status: Status | "undecided"; count: number }>`
    select status, count(*) as count from deposits
    where status in ('waiting', 'review', 'flagged', 'exited') and ${unindexed("pool")} = ${pool} group by status
    union all select 'undecided', count(*) from deposits where status is null and pool = ${pool}`.execute(db);
  const counts = { included: depositCount, waiting: 0, review: 0, flagged: 0, exited: 0, undecided: 0 };
  for (const { status, count } of rows) {
    counts[status] = count;
    counts.included -= count;
  }
  return counts;
}
