// snarkjs keeps its curve, and a worker thread for each core, in this global.
const shared = globalThis as { curve_bn128?: { terminate(): Promise<void> } | null };

let lastTurn: Promise<unknown> = Promise.resolve();

/**
 * Runs snarkjs work, then ends its worker threads, which would keep the process alive for ever.
 * Calls take turns, since all use the same threads. So `work` must not call this again.
 */
export function withCurve<T>(work: () => Promise<T>): Promise<T> {
  const turn = lastTurn.then(work).finally(() => shared.curve_bn128?.terminate());
  lastTurn = turn.catch(() => undefined);
  return turn;
}
