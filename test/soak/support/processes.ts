import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { scratchDir } from "../../support/cli";

const ROOT = resolve(__dirname, "../../..");
const STACK_TRACE = /(^|\\n)\s+at .*(:\d+:\d+|<anonymous>)/m;

let bundle: string | undefined;

/** `listdao` as one file, which starts several times faster than its source. */
function bundleCli() {
  const dir = scratchDir();
  const outfile = join(dir, "listdao.js");
  const external = ["better-sqlite3", "pg", "pino-pretty", "snarkjs", "circomlibjs", "listdao"];
  const entryPoints = [join(ROOT, "cli/main.ts")];
  buildSync({ entryPoints, outfile, external, bundle: true, platform: "node", logLevel: "error" });
  // It finds the proving files through the package's name.
  mkdirSync(join(dir, "node_modules"));
  symlinkSync(ROOT, join(dir, "node_modules", "listdao"));
  return outfile;
}

/** A real `listdao` process with only these settings. `ended` rejects if it has printed a stack trace. */
export function startProcess(args, settings) {
  bundle ??= bundleCli();
  const env = { NODE_PATH: join(ROOT, "node_modules"), ...settings };
  const child = spawn(process.execPath, [bundle, ...args], { cwd: scratchDir(), env, timeout: 150_000 });
  const run = {
    stdout: "",
    stderr: "",
    isOver: false,
    kill: () => child.kill("SIGKILL"),
    /** The end of its output, for a test that fails. */
    tail: () => `listdao ${args.join(" ")}\n${run.stdout.slice(-3_000)}${run.stderr.slice(-3_000)}`,
    ended: once(child, "close").then(([code, signal]) => {
      run.isOver = true;
      if (STACK_TRACE.test(run.stdout + run.stderr)) throw new Error(`A stack trace was printed by ${run.tail()}`);
      if (signal && signal !== "SIGKILL") throw new Error(`Time ran out for ${run.tail()}`);
      return { code, isKilled: signal === "SIGKILL" };
    }),
  };
  // A daemon's end is looked at later.
  run.ended.catch(() => undefined);
  for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (run[name] += chunk));
  return run;
}

/** Runs one piece of work at a time, so that no answer of a node falls within a change to its chain. */
export function oneAtATime() {
  let queue = Promise.resolve();
  return (work) => {
    const result = queue.then(work);
    queue = result.catch(() => undefined);
    return result;
  };
}
