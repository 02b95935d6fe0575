import type { LoggedReview } from "../store/browse";
import { getProgress } from "../store/progress";
import type { RegistryState } from "../store/registry-state";
import type { Db } from "../store/schema";
import { findDeposits } from "../store/search";
import { judge } from "./decider";
import { voteOn } from "./explain";
import type { Status } from "./verdict";

/** From the least settled to the most. A review of an address has got only as far as its slowest deposit. */
const REACHES = ["vote_due", "needs_keepers", "overridden", "waiting", "on_chain", "nothing_to_publish"] as const;

/** How far a review has got on its way to the chain. */
export type Reach = (typeof REACHES)[number];

export interface Standing {
  status: Status;
  ourVote: ReturnType<typeof voteOn>;
  isListed: boolean;
}

export function reachOf(action: "flag" | "clear", { status, ourVote, isListed }: Standing): Reach {
  if (action === "flag") {
    if (status !== "flagged") return "overridden";
    return ourVote !== "flag" ? "vote_due" : isListed ? "needs_keepers" : "on_chain";
  }
  if (status === "flagged" || status === "review") return "overridden";
  if (status === "exited") return "nothing_to_publish";
  if (status === "waiting") return "waiting";
  return ourVote !== "include" ? "vote_due" : isListed ? "on_chain" : "needs_keepers";
}

/** Of an address, it speaks for the deposits that a search finds. */
export async function reachOfReview(db: Db, registry: RegistryState, review: LoggedReview): Promise<Reach> {
  const named = review.deposit ? [review.deposit] : [];
  const rows = review.pool === null ? (await findDeposits(db, review.address, 0)).deposits : named;
  const judged = await judge(db, registry, rows, (await getProgress(db))?.timestamp ?? 0);
  const reaches = judged.map(({ row, verdict: { status } }) => {
    const pool = registry.pool(row.pool);
    const ourVote = voteOn(pool, registry.identity.address, row.id);
    return reachOf(review.action, { status, ourVote, isListed: pool.isListed(row.id) });
  });
  return REACHES.find((reach) => reaches.includes(reach)) ?? "nothing_to_publish";
}
