import type { Finding } from "../../service/lists/source";

const CLEAR: Finding = { verdict: "clear", summary: "Nothing found" };

/** A lookup source that a test scripts. `findings` is by checksummed or lower-case address; `asked` keeps each question. */
export function scriptedLookup(options = {}) {
  const lookup = {
    kind: "lookup" as const,
    name: "lookup",
    findings: {} as Record<string, Finding | Error>,
    asked: [] as string[],
    outage: false,
    async screen({ address }: { address: string }) {
      lookup.asked.push(address);
      const finding = Object.entries(lookup.findings).find(([key]) => key.toLowerCase() === address)?.[1] ?? CLEAR;
      if (lookup.outage || finding instanceof Error) throw new Error("The vendor is down");
      return finding;
    },
    ...options,
  };
  return lookup;
}
