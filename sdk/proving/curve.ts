import { SerialQueue } from "../common/serial-queue";

interface Curve {
  tm: { workers: Record<symbol, { ref(): void; unref(): void } | undefined>[] };
}

// snarkjs keeps its curve, and a worker thread for each core, in this global.
const shared = globalThis as { curve_bn128?: Curve | null };
/** Where the `web-worker` package keeps Node's own thread. */
const NODE_THREAD = Symbol.for("worker");

let idle: Curve | undefined;
const queue = new SerialQueue();

/**
 * Runs snarkjs work. Its threads stay for the next call, but keep the process alive only while there is work.
 * Calls take turns, since all use the same threads. So `work` must not call this again.
 */
export function withCurve<T>(work: () => Promise<T>): Promise<T> {
  return queue.run(async () => {
    const woken = shared.curve_bn128 ?? idle;
    shared.curve_bn128 = woken;
    hold(woken, "ref");
    try {
      return await work();
    } finally {
      // Out of the global while idle: a stranger who used it there would see the process end in mid-proof.
      idle = shared.curve_bn128 ?? undefined;
      shared.curve_bn128 = null;
      for (const curve of [woken, idle]) hold(curve, "unref");
    }
  });
}

function hold(curve: Curve | undefined, method: "ref" | "unref"): void {
  for (const worker of curve?.tm.workers ?? []) worker[NODE_THREAD]?.[method]();
}
