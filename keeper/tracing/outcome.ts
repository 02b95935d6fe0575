import { getAddress } from "ethers";
import type { TraceRow } from "./stored-traces";
import type { TraceNode, TraceResult, TraceRules, TraceVerdict } from "./tracer/types";
import { verdictOf } from "./tracer/verdict";

const SEVERITY: TraceVerdict[] = ["clear", "uncertain", "flagged"];
const ORIGINS_TO_NAME = 3;

/** What to store of a trace that was judged, when `newestReview` is the newest review. It is pure. */
export function outcomeOf(
  before: TraceRow,
  result: TraceResult,
  rules: TraceRules,
  newestReview: number,
): Partial<TraceRow> {
  const isAnswer = result.missing.length === 0 || result.verdict === "flagged";
  // What only waits for the explorer is not held against a deposit, and does not speak for it either.
  const verdictOnListed = verdictOf({ ...result, unresolved: 0n }, rules);
  const verdict = isAnswer ? result.verdict : verdictOnListed;
  const severity = SEVERITY.indexOf(verdict);
  if (!isAnswer && severity < Math.max(1, SEVERITY.indexOf(before.verdict ?? "clear"))) return { state: "unread" };

  const origins = result.graph.nodes.filter(({ listed }) => listed !== "0");
  // A clearance covers the grounds that were known by then. Other shares of the same money are no new ground.
  const known: string[] = JSON.parse(before.grounds);
  const grounds = [...SEVERITY.slice(1, severity + 1), ...origins.map(({ kind, address }) => `${kind} ${address}`)];
  return {
    state: isAnswer ? "done" : "unread",
    verdict,
    summary: summaryOf(verdict, verdictOnListed === "clear" ? [] : origins),
    listed: result.listed.toString(),
    watched: result.watched.toString(),
    grounds: JSON.stringify(verdict === "clear" ? grounds : [...new Set([...known, ...grounds])]),
    after_review: grounds.every((ground) => known.includes(ground)) ? before.after_review : newestReview,
    graph: JSON.stringify({ ...result.graph, verdict }),
  };
}

function summaryOf(verdict: TraceVerdict, origins: readonly TraceNode[]): string {
  if (verdict === "clear") return "Too little of its money, or none, comes from listed addresses";
  if (origins.length === 0) return "Too much of its money could not be traced";
  const names = origins.map(({ kind, address }) =>
    kind === "non-compliant" ? `a non-compliant withdrawal from ${getAddress(address)}` : getAddress(address),
  );
  const more = names.length > ORIGINS_TO_NAME ? " and others" : "";
  return `Its money traces back to ${names.sort().slice(0, ORIGINS_TO_NAME).join(", ")}${more}`;
}
