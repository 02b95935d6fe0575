import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 100;
const PATIENCE_S = 90;

/** Waits for `check` to give something, and gives that. */
export async function until<T>(what: string, check: () => Promise<T | false | undefined>): Promise<T> {
  const deadline = Date.now() + PATIENCE_S * 1000;
  for (; Date.now() < deadline; await sleep(POLL_MS)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Waited ${PATIENCE_S} s in vain for ${what}`);
}
