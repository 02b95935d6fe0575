import { onAbort } from "./abort";

/** Waits, and rejects with the signal's reason as soon as it aborts. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stopListening = onAbort(signal, () => {
      clearTimeout(timer);
      reject(signal?.reason);
    });
    const timer = setTimeout(() => {
      stopListening();
      resolve();
    }, ms);
  });
}

/** What `work` gives, or nothing once `ms` have passed. It rejects as soon as the signal aborts, and leaves no timer. */
export async function within<Result>(ms: number, work: Promise<Result>, signal?: AbortSignal) {
  const over = new AbortController();
  try {
    const timeUp = sleep(ms, signal ? AbortSignal.any([signal, over.signal]) : over.signal);
    return await Promise.race([work, timeUp.then(() => undefined)]);
  } finally {
    over.abort();
  }
}
