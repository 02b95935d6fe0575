import { createHash } from "node:crypto";
import { oneLine } from "../../../sdk/common/text";
import type { Finding } from "../../../service/lists/source";
import type { LookupSource } from "../../screening/source";
import type { CategoryRules } from "./categories";

/** What each of the vendor's sources is given. */
export interface VendorOptions extends Pick<LookupSource, "interval" | "dailyBudget"> {
  apiKey: string;
  baseUrl: string;
  requestsPerSecond: number;
  categories: CategoryRules;
}

const CONCURRENCY = 4;
const LONGEST_SUMMARY = 400;

export const lookupSource = (
  name: string,
  { interval, dailyBudget }: VendorOptions,
  screen: LookupSource["screen"],
): LookupSource => ({ kind: "lookup", name, interval, dailyBudget, concurrency: CONCURRENCY, screen });

/**
 * The worst verdict of several. A clearance lasts while the summary stays the same, so the summary depends on every
 * concern, and on neither their order nor their repetition.
 */
export function combine(parts: readonly Finding[], evidence: unknown): Finding {
  const concerns = parts.filter(({ verdict }) => verdict !== "clear");
  if (concerns.length === 0) return { verdict: "clear", summary: "Nothing of concern", evidence };
  const summary = [...new Set(concerns.map((concern) => oneLine(concern.summary)))].sort().join("; ");
  return {
    verdict: concerns.some(({ verdict }) => verdict === "flagged") ? "flagged" : "uncertain",
    isSanctions: concerns.some(({ isSanctions }) => isSanctions),
    summary: shortened(summary),
    evidence,
  };
}

function shortened(summary: string): string {
  const characters = [...summary];
  if (characters.length <= LONGEST_SUMMARY) return summary;
  const digest = createHash("sha256").update(summary).digest("hex").slice(0, 16);
  return `${characters.slice(0, LONGEST_SUMMARY).join("")}… (${digest})`;
}
