/** After this many failures in a row a source is taken to be down. */
export const FAILURES_TO_GIVE_UP = 3;
/** A failed lookup may be billed too, so the pauses after failures double from a minute, up to these. */
export const LONGEST_QUESTION_PAUSE_MS = 6 * 3_600_000;
export const LONGEST_SOURCE_PAUSE_MS = 15 * 60_000;
const MOST_DEFERRED = 1_000;

export interface Setback {
  count: number;
  until: number;
}

export function nextSetback(last: Setback | undefined, longestMs: number): Setback {
  const count = (last?.count ?? 0) + 1;
  return { count, until: Date.now() + Math.min(60_000 * 2 ** (count - 1), longestMs) };
}

export const isPaused = (setback: Setback | undefined): boolean => setback !== undefined && Date.now() < setback.until;

export function forgetOldest(deferred: Map<string, Setback>): void {
  for (const key of deferred.keys()) if (deferred.size > MOST_DEFERRED) deferred.delete(key);
}
