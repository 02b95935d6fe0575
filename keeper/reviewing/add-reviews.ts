import { ListDaoError } from "../../sdk/common/errors";
import { clockSeconds } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import type { DepositRow } from "../state/deposits";
import { queueRechecks } from "../state/due";
import { getProgress } from "../state/progress";

export const MAX_REASON_LENGTH = 2_000;

/** An address with all of its deposits, those to come too; or one deposit. */
export type ReviewSubject = string | Pick<DepositRow, "pool" | "depositor" | "tx_hash" | "precommitment">;

export interface NewReviews {
  action: "flag" | "clear";
  subjects: readonly ReviewSubject[];
  author: string;
  reason: string;
}

/** Records a review of each subject, or of none, and gives their ids. The caller has checked who the author is. */
export async function addReviews(db: Db, { action, subjects, author, reason: typed }: NewReviews): Promise<number[]> {
  const reason = typed.trim();
  if (reason === "" || reason.length > MAX_REASON_LENGTH || reason.includes("\0")) {
    throw new ListDaoError("INVALID_INPUT", `reason must be text of 1 to ${MAX_REASON_LENGTH} characters`);
  }
  return db.transaction().execute(async (trx) => {
    const made = { action, author, reason, block: (await getProgress(trx))?.block ?? -1, created_at: clockSeconds() };
    const ids: number[] = [];
    for (const subject of subjects) {
      const about =
        typeof subject === "string"
          ? { address: subject.toLowerCase() }
          : {
              address: subject.depositor,
              pool: subject.pool,
              tx_hash: subject.tx_hash,
              precommitment: subject.precommitment,
            };
      if (action === "clear") await refuseIfSanctioned(trx, about.address);
      const { id } = await trx
        .insertInto("reviews")
        .values({ ...made, ...about })
        .returning("id")
        .executeTakeFirstOrThrow();
      ids.push(id);
      await queueRechecks(trx, [about.address]);
    }
    return ids;
  });
}

async function refuseIfSanctioned(db: Db, address: string): Promise<void> {
  const inUse = db.selectFrom("sources").select("name").where("is_in_use", "=", 1);
  const hitsIn = (table: "listings" | "screenings") =>
    db
      .selectFrom(table)
      .select("source")
      .where((eb) => eb.and({ address, verdict: "flagged", is_sanctions: 1 }))
      .where("source", "in", inUse);
  const hit = await hitsIn("listings").union(hitsIn("screenings")).executeTakeFirst();
  if (hit) {
    throw new ListDaoError(
      "INVALID_INPUT",
      `${hit.source} lists ${address} as sanctioned, and no review overrides that`,
    );
  }
}
