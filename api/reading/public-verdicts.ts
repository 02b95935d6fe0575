import { idsWithStatus } from "../../keeper";
import { hasBit, idsIn, WHOLE_WORD, WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import { batchesOf } from "../../service/database/batches";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { Reason, Status } from "../../service/database/values";
import { countByStatus } from "./queries/deposits";
import { digestPublicFlags, ownKeysOf } from "./queries/mined-flags";
import { getChainStatuses, getReasonBeforeRemovals } from "./queries/public-statuses";
import type { ChosenList, Snapshot } from "./snapshot";

// A depositor who learns of a flag or a review while a deposit is still on the list can withdraw ahead of its removal.
// So every answer about a listed depositor follows the chain. Doing that only for flagged ones would reveal them.

interface PublicVerdict {
  status: Status | null;
  reason: Reason | null;
}

type Deposit = PublicVerdict & { pool: number; id: number; depositor: string };

/** What anyone may be told of a deposit's verdict. */
export async function publicVerdictOf(
  db: Db,
  deposit: Deposit,
  { isOldEnough }: { isOldEnough: boolean },
): Promise<PublicVerdict> {
  const keys = ownKeysOf(await getMeta(db, "keeper"));
  const [found] = await getChainStatuses(db, keys, deposit.pool, [deposit.id]);
  const status = found?.on_chain;
  if (!status) return { status: deposit.status, reason: deposit.reason };
  if (status === "flagged")
    return { status, reason: (await getReasonBeforeRemovals(db, keys, deposit)) ?? deposit.reason };
  if (status === "waiting") return { status, reason: isOldEnough ? "unscreened" : "too_young" };
  return { status, reason: status === "exited" ? "exited" : "cleared" };
}

/** A pool's deposits by the status that `publicVerdictOf` gives them. */
export async function publicStatusCounts(snapshot: Snapshot, list: ChosenList) {
  const { db, indexVersion } = snapshot;
  const counts = await countByStatus(db, list.pool, list.depositCount);
  for (const ids of batchesOf(await idsThatMayDiffer(snapshot, list))) {
    for (const { status, on_chain } of await getChainStatuses(db, indexVersion.ownKeys, list.pool, ids)) {
      counts[status]--;
      counts[on_chain ?? status]++;
    }
  }
  return counts;
}

/** Skips deposits whose status agrees with the chain: exited, included and listed, or waiting and unlisted. */
async function idsThatMayDiffer(snapshot: Snapshot, list: ChosenList): Promise<number[]> {
  const words = await snapshot.words(list);
  const ids = new Set<number>();
  for (let index = 0; index * WORD_BITS < list.depositCount; index++) {
    for (const id of idsIn(index, WHOLE_WORD ^ (words[index] ?? 0n))) if (id < list.depositCount) ids.add(id);
  }
  for (const status of ["flagged", "review", "waiting", "exited"] as const) {
    for await (const page of idsWithStatus(snapshot.db, list.pool, status)) {
      for (const id of page) {
        const agrees = status === "exited" || (status === "waiting" && !hasBit(words[wordIndexOf(id)] ?? 0n, id));
        ids[agrees ? "delete" : "add"](id);
      }
    }
  }
  return [...ids];
}

/** For the ETag of answers that depend on a pool's flags. A verdict changes it only once the verdict is on chain. */
export async function publicFlagsVersion(snapshot: Snapshot, { pool }: ChosenList) {
  const { db, indexVersion } = snapshot;
  const digest = await snapshot.untilNextVerdict(`flags ${pool}`, () =>
    digestPublicFlags(db, indexVersion.ownKeys, pool),
  );
  return [indexVersion.rollbacks, digest];
}
