import { groupBy } from "../../../service/database/batches";
import { BPS, countedAsset, dustFloor, min, sum } from "./amounts";
import type { TraceRules, TraceSums, TraceVerdict } from "./types";

type Judged = Omit<TraceSums, "clean">;

export function verdictOf({ asset, amount, listed, watched, unresolved }: Judged, rules: TraceRules): TraceVerdict {
  const floor = dustFloor(asset, rules);
  const reaches = (part: bigint, bps: number) => part > 0n && part * BPS >= amount * BigInt(bps);
  const blocked = listed - watched;
  if (blocked > floor && reaches(blocked, rules.flagBps)) return "flagged";
  const isDoubtful =
    listed > floor
      ? reaches(listed, rules.reviewBps) || listed >= floor * BigInt(rules.largeSumInFloors)
      : reaches(listed, rules.dustReviewBps);
  return isDoubtful || reaches(unresolved, rules.unresolvedBps) ? "uncertain" : "clear";
}

/**
 * The verdict on a depositor: the worst of its deposits', and of their sums in each asset. So a theft that is cut into deposits
 * the size of dust is still flagged, and a large clean deposit excuses nothing.
 */
export function depositorVerdict(
  traces: readonly (Judged & { verdict: TraceVerdict })[],
  rules: TraceRules,
): TraceVerdict {
  const verdicts = traces.map(({ verdict }) => verdict);
  for (const [asset, group] of groupBy(traces, (trace) => countedAsset(trace.asset, rules))) {
    const total = (field: "amount" | "listed" | "watched") => sum(group.map((trace) => trace[field]));
    // Each trace is rounded, which must not lift dust over the floor.
    const floor = dustFloor(asset, rules);
    const listed = total("listed") > floor + BigInt(group.length) ? total("listed") : min(total("listed"), floor);
    verdicts.push(
      verdictOf({ asset, amount: total("amount"), listed, watched: total("watched"), unresolved: 0n }, rules),
    );
  }
  return verdicts.includes("flagged") ? "flagged" : verdicts.includes("uncertain") ? "uncertain" : "clear";
}
