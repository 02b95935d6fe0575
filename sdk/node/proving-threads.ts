import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "../common/errors";
import { hasSimd } from "../kernels/module";
import { buffersIn } from "../proving/buffers";
import { inThisThread } from "../proving/this-thread";
import { type Connect, WorkerPool } from "../proving/worker-pool";
import { PACKAGE_DIR } from "./package-dir";

let pool: WorkerPool | undefined;

/** The threads that all wallets of this process share. They keep it alive only while they have work. */
export function provingThreads(): WorkerPool {
  // snarkjs starts threads of its own, and cannot do so from a thread.
  if (!hasSimd()) return inThisThread();
  if (!pool || pool.isStopped) pool = new WorkerPool(startThread, availableParallelism());
  return pool;
}

const startThread: Connect = (onReply, onDeath) => {
  const { file, execArgv } = threadScript();
  // The parent's flags, such as a loader or `--eval`, are not meant for this script.
  const env = { ...process.env, NODE_OPTIONS: "" };
  // A proof makes little garbage, so room for it would only add to the process's size.
  const thread = new Worker(file, { execArgv, env, resourceLimits: { maxYoungGenerationSizeMb: 2 } });
  const die = (why: string) => onDeath(`A proving thread ended (${why}): free some memory, and try again`);
  thread.on("message", onReply);
  thread.on("error", (error) => die(messageOf(error)));
  thread.on("exit", (code) => die(`exit code ${code}`));
  return {
    send: (message) => thread.postMessage(message, buffersIn(message)),
    terminate: () => void thread.terminate(),
    setBusy: (isBusy) => (isBusy ? thread.ref() : thread.unref()),
  };
};

/** Found through the package, since this file may be part of a bundle. Only a checkout has the source, and tsx. */
function threadScript() {
  const source = join(PACKAGE_DIR, "sdk", "node", "proving-thread.ts");
  const built = join(PACKAGE_DIR, "dist", "sdk", "node", "proving-thread.js");
  const isBuilt = typeof __dirname === "string" && join(__dirname, "proving-thread.js") === built;
  if (isBuilt || !existsSync(source)) return { file: built, execArgv: [] };
  return { file: source, execArgv: ["--require", createRequire(source).resolve("tsx/cjs")] };
}
