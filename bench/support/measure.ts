import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function secondsFor(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** Seconds by the clock, and seconds of this process's processor time, which a busy machine changes far less. */
export async function timesFor(work: () => unknown): Promise<{ seconds: number; cpu: number }> {
  const before = process.cpuUsage();
  const seconds = await secondsFor(work);
  const { user, system } = process.cpuUsage(before);
  return { seconds, cpu: (user + system) / 1e6 };
}

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

/** That of another process is known only on Linux. */
export function peakMegabytes(pid = process.pid): number {
  // On Linux, `maxRSS` starts at the size of the process that forked this one.
  const status = process.platform === "linux" ? readFileSync(`/proc/${pid}/status`, "utf8") : "";
  const elsewhere = pid === process.pid ? process.resourceUsage().maxRSS : Number.NaN;
  return Math.round(Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? elsewhere) / 1024);
}

/** Measures a tenth of a job and then all of it, which shows how its cost grows. */
export async function atTenthAndWhole(size: number, measure: (size: number) => Promise<void>): Promise<void> {
  await measure(size / 10);
  await measure(size);
}

/** A folder that goes when the process ends. */
export function scratchDir(): string {
  const dir = mkdtempSync(join(tmpdir(), "listdao-bench-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export const verdictOn = (isMet: boolean): string => (isMet ? "met" : "MISSED");
