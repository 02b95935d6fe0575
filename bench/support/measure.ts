import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function secondsFor(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

export const peakMegabytes = (): number => Math.round(process.resourceUsage().maxRSS / 1024);

/** A folder that goes when the process ends. */
export function scratchDir(): string {
  const dir = mkdtempSync(join(tmpdir(), "listdao-bench-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export const verdictOn = (isMet: boolean): string => (isMet ? "met" : "MISSED");
