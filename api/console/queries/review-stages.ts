import type { RegistryState } from "../../../keeper";
import { type DepositRow, depositKey, findDeposits, getProgress, judge, voteOn } from "../../../keeper";
import { batchesOf } from "../../../service/database/batches";
import type { Db } from "../../../service/database/schema";
import type { Status } from "../../../service/database/values";
import type { LoggedReview } from "./browse";

/** From the least settled to the most. A review of an address has got only as far as its slowest deposit. */
const REVIEW_STAGES = ["vote_due", "needs_keepers", "overridden", "waiting", "on_chain", "nothing_to_publish"] as const;

/** How far a review has got on its way to the chain. */
export type ReviewStage = (typeof REVIEW_STAGES)[number];

export interface Standing {
  status: Status;
  ourVote: ReturnType<typeof voteOn>;
  isListed: boolean;
}

export function stageOf(action: "flag" | "clear", { status, ourVote, isListed }: Standing): ReviewStage {
  if (action === "flag") {
    if (status !== "flagged") return "overridden";
    return ourVote !== "flag" ? "vote_due" : isListed ? "needs_keepers" : "on_chain";
  }
  if (status === "flagged" || status === "review") return "overridden";
  if (status === "exited") return "nothing_to_publish";
  if (status === "waiting") return "waiting";
  return ourVote !== "include" ? "vote_due" : isListed ? "on_chain" : "needs_keepers";
}

/** Each review with its stage. That of an address speaks for the deposits that a search finds. */
export async function withStages(db: Db, registry: RegistryState, reviews: readonly LoggedReview[]) {
  const covered: DepositRow[][] = [];
  for (const { pool, address, deposit } of reviews) {
    covered.push(pool === null ? (await findDeposits(db, address, 0)).deposits : deposit ? [deposit] : []);
  }
  const now = (await getProgress(db))?.timestamp ?? 0;
  const standings = new Map<string, Standing>();
  for (const rows of batchesOf([...new Map(covered.flat().map((row) => [depositKey(row), row])).values()])) {
    for (const { row, verdict } of await judge(db, registry, rows, now)) {
      const pool = registry.pool(row.pool);
      const ourVote = voteOn(pool, registry.identity.address, row.id);
      standings.set(depositKey(row), { status: verdict.status, ourVote, isListed: pool.isListed(row.id) });
    }
  }
  return reviews.map((review, i) => {
    const ofDeposits = (covered[i] ?? []).flatMap((row) => standings.get(depositKey(row)) ?? []);
    const stages = ofDeposits.map((standing) => stageOf(review.action, standing));
    return { ...review, stage: REVIEW_STAGES.find((stage) => stages.includes(stage)) ?? "nothing_to_publish" };
  });
}
