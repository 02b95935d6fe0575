import type { Reason, Status } from "../../../service/database/values";
import type { ReviewStage } from "../queries/review-stages";

export type Tone = "good" | "bad" | "warn" | "info" | "plain";

export const STATUSES: Record<Status, [label: string, tone: Tone]> = {
  review: ["In review", "warn"],
  included: ["Included", "good"],
  waiting: ["Waiting", "info"],
  flagged: ["Flagged", "bad"],
  exited: ["Exited", "plain"],
};

export const REASONS: Record<Reason, string> = {
  sanctions: "Sanctions hit",
  risk: "Flagged by a source",
  reviewer: "Flagged by a reviewer",
  barred: "Barred by a guardian",
  non_compliant_withdrawal: "Follows a non-compliant withdrawal",
  untrusted_key: "Included by an untrusted key",
  exited: "Returned to its depositor",
  uncertain: "A source is uncertain",
  unexplained_flag: "Unexplained flag on chain",
  cleared: "Passed screening",
  too_young: "In its waiting period",
  stale_list: "Awaits a fresh blocklist",
  unscreened: "Awaits screening",
};

export const VOTES: Record<"include" | "flag" | "none", [label: string, tone: Tone]> = {
  include: ["Include", "good"],
  flag: ["Flag", "bad"],
  none: ["No vote", "plain"],
};

export const REVIEW_STAGES: Record<ReviewStage, [label: string, tone: Tone, meaning: string]> = {
  noted: ["No decision", "plain", "A note changes no status."],
  needs_approver: ["Needs a second approver", "warn", "It counts once a different reviewer clears the same findings."],
  vote_due: ["Not on chain yet", "warn", "This keeper has yet to send its vote."],
  needs_keepers: ["Needs other keepers", "warn", "This keeper has voted. The list changes once enough keepers agree."],
  overridden: ["Not in effect", "plain", "A later decision, or a finding that it does not cover, outweighs it."],
  waiting: ["Awaits admission", "info", "The deposit must still end its waiting period and pass screening."],
  on_chain: ["Reached the chain", "good", "This keeper's vote and the list on chain agree with it."],
  nothing_to_publish: ["Nothing to publish", "plain", "It covers no deposit whose vote could change."],
};

export const number = (count: number): string => count.toLocaleString("en-US");

export const plural = (count: number, noun: string, nouns = `${noun}s`): string =>
  `${number(count)} ${count === 1 ? noun : nouns}`;

const UNITS = [
  ["day", 86_400],
  ["hour", 3_600],
  ["minute", 60],
] as const;

/** Rounded down to its largest unit. */
export function roughly(seconds: number): string {
  const [unit, size] = UNITS.find(([, size]) => seconds >= size) ?? ["second", 1];
  return plural(Math.floor(Math.max(seconds, 0) / size), unit);
}

/** In the largest unit that divides it. */
export function exactly(seconds: number): string {
  const [unit, size] = UNITS.find(([, size]) => seconds % size === 0) ?? ["second", 1];
  return plural(seconds / size, unit);
}
