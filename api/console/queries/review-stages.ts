import type { RegistryState } from "../../../keeper";
import {
  type DepositRow,
  depositKey,
  findDeposits,
  getOpenFindings,
  getProgress,
  judge,
  loadSecondApproverRule,
  pendingApprovalsOf,
  voteOn,
} from "../../../keeper";
import { batchesOf } from "../../../service/database/batches";
import type { Db } from "../../../service/database/schema";
import type { Status } from "../../../service/database/values";
import type { LoggedReview } from "./browse";

/** From the least settled to the most. A review of an address has got only as far as its slowest deposit. */
const REVIEW_STAGES = [
  "noted",
  "needs_approver",
  "vote_due",
  "needs_keepers",
  "overridden",
  "waiting",
  "on_chain",
  "nothing_to_publish",
] as const;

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
  const pending = await findPending(db, registry, reviews);
  return reviews.map((review, i): LoggedReview & { stage: ReviewStage } => {
    const { action } = review;
    if (action === "note") return { ...review, stage: "noted" };
    if (pending.has(review.id)) return { ...review, stage: "needs_approver" };
    const ofDeposits = (covered[i] ?? []).flatMap((row) => standings.get(depositKey(row)) ?? []);
    const stages = ofDeposits.map((standing) => stageOf(action, standing));
    return { ...review, stage: REVIEW_STAGES.find((stage) => stages.includes(stage)) ?? "nothing_to_publish" };
  });
}

/** The ids of the clearances that wait for a second approver. */
async function findPending(db: Db, registry: RegistryState, reviews: readonly LoggedReview[]): Promise<Set<number>> {
  const pending = new Set<number>();
  for (const { pool, address, deposit } of reviews.filter(await loadSecondApproverRule(db))) {
    const subject = pool === null ? address : deposit;
    if (!subject) continue;
    for (const { id } of pendingApprovalsOf((await getOpenFindings(db, registry, subject)).concerns)) pending.add(id);
  }
  return pending;
}
