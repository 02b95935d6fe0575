import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { newestReviewId } from "../../service/lists/stored-lists";

// The keeper applies the rule by review number, so a program that writes reviews cannot bypass it.

/** Records the keeper's setting for the reviews from now on. Leaving the setting out changes nothing. */
export async function saveSecondApprover(db: Db, isRequired: boolean | undefined): Promise<void> {
  const changes = (await getMeta(db, "secondApprover")) ?? [];
  if (isRequired === undefined || isRequired === (changes.at(-1)?.isRequired ?? false)) return;
  await setMeta(db, "secondApprover", [...changes, { afterReview: await newestReviewId(db), isRequired }]);
}

/** Gives a test of whether a review is a clearance that counts only together with another reviewer's. */
export async function loadSecondApproverRule(db: Db) {
  const changes = (await getMeta(db, "secondApprover")) ?? [];
  return ({ id, action }: { id: number; action: string }): boolean =>
    action === "clear" && (changes.findLast(({ afterReview }) => id > afterReview)?.isRequired ?? false);
}
