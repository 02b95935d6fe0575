import { getAddress } from "ethers";
import { sql } from "kysely";
import { HOUR } from "../../sdk/common/time";
import { hasBit, idsIn, wordIndexOf } from "../../sdk/protocol/bitmap";
import { BATCH_SIZE } from "../../service/database/batches";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { Status } from "../../service/database/values";
import { getSources } from "../../service/lists/stored-lists";
import { judge } from "../policy/decider";
import type { VerdictMasks } from "../policy/verdict-masks";
import { countDepositsBy } from "../state/deposits";
import type { PoolState, RegistryState } from "../state/registry-state";

const GRACE = 2 * HOUR;

export interface OverdueSearch {
  db: Db;
  registry: RegistryState;
  pool: PoolState;
  now: number;
  /** Without them, only deposits that wait for a source are found. */
  verdictMasks?: VerdictMasks;
  /** Another alert already says that this keeper's votes are late. */
  areVotesLate: boolean;
}

/**
 * For each cause that keeps a pool's due deposits off its list, a sentence about one of them. A deposit that is flagged,
 * barred, in review or exited is not due. The cost is a pass over the words in memory, and one query for each cause.
 */
export async function findOverdue(search: OverdueSearch): Promise<string[]> {
  const found = [...(await awaitingSources(search)), ...(await awaitingVotes(search))];
  return found.map(({ id, cause }) => `Deposit ${id} has waited more than two hours past its period ${cause}`);
}

/** Deposits whose period ended two hours ago, and that have not come out of a hold since: they get their two hours too. */
function overdue({ db, pool, now }: OverdueSearch, statusBeforeFirst: Status) {
  return db
    .selectFrom("deposits")
    .selectAll()
    .where("pool", "=", pool.id)
    .where("timestamp", "<", now - (pool.waitingPeriod ?? 0) - GRACE)
    .where(
      sql<boolean>`not exists (select 1 from status_changes recent
        where recent.pool = deposits.pool and recent.deposit_id = deposits.id and recent.timestamp > ${now - GRACE}
        and coalesce((select earlier.status from status_changes earlier
          where earlier.pool = recent.pool and earlier.deposit_id = recent.deposit_id and earlier.id < recent.id
          order by earlier.id desc limit 1), ${statusBeforeFirst}) in ('review', 'flagged'))`,
    )
    .limit(1);
}

async function awaitingSources(search: OverdueSearch) {
  const { db, registry, now } = search;
  const row = await overdue(search, "waiting")
    .where("status", "=", "waiting")
    .where("reason", "in", ["stale_list", "unscreened"])
    .executeTakeFirst();
  if (!row) return [];
  const awaited = (await judge(db, registry, [row], now))[0]?.verdict.awaitedSources ?? [];
  // One that fails has an alert of its own.
  const silent = (await getSources(db)).filter(({ name, error }) => awaited.includes(name) && error === null);
  const which = silent.map(({ name }) => ` (${name} is slow, or its budget is spent)`).join("");
  return [{ id: row.id, cause: `for a source's answer${which}` }];
}

async function awaitingVotes(search: OverdueSearch) {
  const { db, registry, pool, verdictMasks, areVotesLate } = search;
  if (!verdictMasks) return [];
  const self = registry.identity.address;
  const keepers = [...registry.keepers];
  const others = keepers.filter((keeper) => keeper !== self);
  const voting = (kind: "included" | "flagged", id: number) =>
    keepers.filter((keeper) => hasBit(pool.masksOf(keeper, wordIndexOf(id))[kind], id));
  const ours = (index: number) => pool.masksOf(self, index).included;
  const theirFlags = (index: number) => others.reduce((all, keeper) => all | pool.masksOf(keeper, index).flagged, 0n);

  const causes: [bitsOf: (index: number) => bigint, describe: (id: number) => Promise<string | false> | string][] = [
    [
      (index) => ~ours(index),
      async (id) => {
        const finalCount = await countDepositsBy(db, pool.id, (await getMeta(db, "final"))?.block ?? -1);
        return id >= finalCount ? "for its block to be final" : !areVotesLate && "for this keeper's vote";
      },
    ],
    [
      (index) => ours(index) & theirFlags(index),
      (id) => `because another keeper flags it: ${voting("flagged", id).map(getAddress).join(", ")}`,
    ],
    [
      (index) => ours(index) & ~theirFlags(index),
      (id) => {
        const [votes, { quorum }] = [voting("included", id).length, registry];
        return votes < quorum
          ? `for other keepers' votes: it has ${votes} of ${quorum}`
          : "for its votes to be tallied";
      },
    ],
  ];

  const found: { id: number; cause: string }[] = [];
  for (const [bitsOf, describe] of causes) {
    // Ids follow time, so the lowest are the most overdue.
    const ids: number[] = [];
    for (let index = 0; index < verdictMasks.wordCount && ids.length < BATCH_SIZE; index++) {
      const unlisted = verdictMasks.word(index).included & ~(pool.words[index] ?? 0n) & ~(pool.bars[index] ?? 0n);
      if (unlisted) ids.push(...idsIn(index, unlisted & bitsOf(index)));
    }
    if (ids.length === 0) continue;
    const row = await overdue(search, "review").where("id", "in", ids).orderBy("id").executeTakeFirst();
    const cause = row && (await describe(row.id));
    if (row && cause) found.push({ id: row.id, cause });
  }
  return found;
}
