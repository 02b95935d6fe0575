import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { isBuilt } from "../../scripts/ensure-built";

const ROOT = resolve(__dirname, "../..");
// The build starts in a third of the time, but a single file's tests may be run while it is stale.
const MAIN = isBuilt(ROOT)
  ? [join(ROOT, "bin/listdao.js")]
  : ["--import", pathToFileURL(require.resolve("tsx")).href, join(ROOT, "cli/main.ts")];

let scratch: string | undefined;

/** A new folder that lasts until the run ends. */
export function scratchDir(): string {
  if (!scratch) {
    const dir = mkdtempSync(join(tmpdir(), "listdao-test-"));
    process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
    scratch = dir;
  }
  return mkdtempSync(join(scratch, "dir-"));
}

export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Polls until `probe` gives something, and gives that. */
export async function eventually<T>(probe: () => T | Promise<T>, what = "a condition", timeoutMs = 90_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(25)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** Starts `listdao` with only these settings, in a folder that has no `.env` unless given one. */
export function startCli(args: string[], settings: Record<string, string | undefined> = {}, cwd = scratchDir()) {
  const child = spawn(process.execPath, [...MAIN, ...args], { cwd, env: { PATH: process.env.PATH, ...settings } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].on("data", (chunk) => {
      output[name] += chunk;
    });
  }
  const ended = new Promise<typeof output & { code: number | null }>((done) =>
    child.on("close", (code) => done({ ...output, code })),
  );
  const logs = () =>
    output.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return {
    child,
    output,
    ended,
    logs,
    /** The first log line with this message. */
    logged: (message: string) =>
      eventually(() => {
        const line = logs().find(({ msg }) => msg === message);
        if (!line && child.exitCode !== null) throw new Error(`listdao ended before "${message}": ${output.stderr}`);
        return line;
      }, `"${message}"`),
    stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      return ended;
    },
  };
}

export const runCli = (...args: Parameters<typeof startCli>) => startCli(...args).ended;
