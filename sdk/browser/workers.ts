import { ListDaoError } from "../common/errors";
import { buffersIn } from "../proving/buffers";
import type { ProvingWorker } from "../proving/service";
import { type Connect, type ReplyMessage, WorkerPool } from "../proving/worker-pool";
import type { BrowserJobs } from "./worker-jobs";

export type BrowserPool = WorkerPool<BrowserJobs>;

/** A worker that was terminated would never answer. */
const terminated = new WeakSet<ProvingWorker>();

/** `createWorker` may give a new worker each time, or the same one, which then does all the work. */
export function browserPool(createWorker: () => ProvingWorker): BrowserPool {
  let first: ProvingWorker | undefined;

  function nextWorker(): ProvingWorker {
    try {
      return createWorker();
    } catch (error) {
      // A caller may have only one to give.
      if (first) return first;
      throw error;
    }
  }

  const connect: Connect = (onReply, onDeath) => {
    const worker = nextWorker();
    if (terminated.has(worker)) {
      throw new ListDaoError("PROVING_FAILED", "`createWorker` gave a worker that has ended: let it start a new one");
    }
    first ??= worker;
    worker.addEventListener("message", (event) => onReply((event as MessageEvent<ReplyMessage>).data));
    worker.addEventListener("error", () => onDeath("The proving worker failed: check that its script is served"));
    return {
      // A wrapper that drops the second argument only makes the buffers be copied.
      send: (message) => (worker as Worker).postMessage(message, buffersIn(message)),
      terminate() {
        terminated.add(worker);
        worker.terminate();
      },
    };
  };

  const pool: BrowserPool = new WorkerPool(connect, navigator.hardwareConcurrency || 1, (worker) => {
    watchForEnd(pool, worker).catch(() => undefined);
  });
  return pool;
}

/** No event fires when a worker is killed from outside, but its lock is released. */
async function watchForEnd(pool: BrowserPool, worker: number): Promise<void> {
  const lock = `listdao-worker-${crypto.randomUUID()}`;
  if (!(await pool.run(worker, "holdLock", lock))) return;
  await navigator.locks.request(lock, () => pool.stop("A proving worker ended: free some memory, and try again"));
}
