import type { PoolInfo, WalletNote } from "listdao";
import { count, dateTime, duration } from "./format";

export interface Standing {
  look: "ready" | "waiting" | "doubtful" | "refused";
  label: string;
  explanation: string;
}

/** Where a note stands at `now`, and what its owner can do. */
export function standingOf(note: WalletNote, pool: PoolInfo, now: number): Standing {
  const { state, refusal, flaggedBy = [], eligibleAt } = note;
  if (pool.listProblem) {
    return { look: "doubtful", label: "Unknown", explanation: "The pool's list cannot be read. You can still exit." };
  }
  if (refusal === "barred") {
    const explanation = "A guardian has barred this deposit, so waiting will not help. You can appeal, or exit.";
    return { look: "refused", label: "Barred", explanation };
  }
  if (refusal === "flagged") {
    const explanation = "Keepers have flagged this deposit, so waiting will not help. You can appeal, or exit.";
    return { look: "refused", label: "Flagged", explanation };
  }
  if (state === "ready") return { look: "ready", label: "Ready", explanation: "You can pay from it in private." };
  if (state === "uncheckpointed") {
    const explanation = "It is ready after the keeper's next checkpoint, usually within the hour.";
    return { look: "waiting", label: "Almost ready", explanation };
  }
  const flags =
    flaggedBy.length > 0 ? ` It is flagged by ${count(flaggedBy.length, "keeper")}, too few to keep it off.` : "";
  if (state === "waiting") {
    const wait = eligibleAt > now ? `${duration(eligibleAt - now)} to go` : "Its wait is about to end";
    return {
      look: "waiting",
      label: "Waiting",
      explanation: `${wait}. Keepers can list it from ${dateTime(eligibleAt)}.${flags}`,
    };
  }
  const explanation = pool.votesProblem
    ? "Its wait is over. The keepers' votes cannot be read, so it may be flagged."
    : `Its wait is over. Keepers usually vote on the hour, and a review takes longer.${flags}`;
  return { look: "doubtful", label: "Not listed yet", explanation };
}
