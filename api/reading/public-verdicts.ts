import { idsWithStatus } from "../../keeper";
import { hasBit, wordIndexOf } from "../../sdk/protocol/bitmap";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { Reason, Status } from "../../service/database/values";
import { countByStatus, getBallot, getDepositsWithStatus, hasExited } from "./queries/deposits";
import { getListedDepositors, type Question } from "./queries/membership";
import type { ChosenList, Snapshot } from "./snapshot";

// A depositor who learns of a flag or a review while a deposit is still on the list can withdraw ahead of its removal.

const ADVERSE = ["flagged", "review"] as const;
/** Past this many adverse verdicts on one depositor, a listed one is taken to be among them. */
const MOST_CHECKED = 1_000;

interface PublicVerdict {
  status: Status | null;
  reason: Reason | null;
}

type Deposit = PublicVerdict & { pool: number; id: number; depositor: string };

/**
 * What anyone may be told of a deposit's verdict. While its depositor has something to race for, an adverse one that
 * the chain does not show yet gives way to what the deposit would have without it.
 */
export async function publicVerdictOf(
  db: Db,
  deposit: Deposit,
  { isListed, isOldEnough }: { isListed: boolean; isOldEnough: boolean },
): Promise<PublicVerdict> {
  const { pool, id, depositor, status, reason } = deposit;
  if (!ADVERSE.some((adverse) => adverse === status)) return { status, reason };
  const self = (await getMeta(db, "keeper"))?.address;
  const { votes, isBarred } = await getBallot(db, pool, id);
  const ownVote = votes.find(({ keeper }) => keeper === self)?.vote;
  if (isBarred || ownVote === "flag" || !(await isAtStake(db, depositor))) return { status, reason };

  if (await hasExited(db, pool, id)) return { status: "exited", reason: "exited" };
  if (isListed || ownVote === "include") return { status: "included", reason: "cleared" };
  return { status: "waiting", reason: isOldEnough ? "unscreened" : "too_young" };
}

/** Whether a depositor has a listed deposit with an adverse verdict, in any pool. */
async function isAtStake(db: Db, depositor: string): Promise<boolean> {
  const adverse = await getDepositsWithStatus(db, depositor, ADVERSE, MOST_CHECKED);
  if (adverse.length === MOST_CHECKED) return true;
  const newest = { epoch: Number.MAX_SAFE_INTEGER, depositCount: Number.MAX_SAFE_INTEGER, isHistorical: false };
  const questions = adverse.map(({ pool, commitment }): Question => [commitment, { pool, ...newest }]);
  return (await getListedDepositors(db, questions)).some((listed) => listed !== null);
}

/** A pool's deposits by status, where one that is still on the list is neither flagged nor in review. */
export async function publicStatusCounts(snapshot: Snapshot, list: ChosenList) {
  const counts = await countByStatus(snapshot.db, list.pool, list.depositCount);
  const words = await snapshot.words(list);
  for (const status of ADVERSE) {
    for await (const ids of idsWithStatus(snapshot.db, list.pool, status)) {
      const listed = ids.filter((id) => hasBit(words[wordIndexOf(id)] ?? 0n, id)).length;
      counts[status] -= listed;
      counts.included += listed;
    }
  }
  return counts;
}
