import { setImmediate as yieldToOthers } from "node:timers/promises";
import { within } from "../../sdk/common/sleep";

interface Watcher {
  read(now: number, isPatient: boolean): Promise<void>;
  save(): Promise<void>;
}

/** A list that is read within this time counts in the same round. A slower one counts when it is done. */
const PATIENCE_MS = 2_000;

/** Starts the reads that are due, and stores all that have ended. */
export async function refreshAll(watchers: readonly Watcher[], now: number, waitForAll: boolean): Promise<void> {
  const reads = Promise.all(watchers.map((watcher) => watcher.read(now, waitForAll)));
  await (waitForAll ? reads : within(PATIENCE_MS, reads));
  for (const watcher of watchers) {
    await watcher.save();
    // SQLite's calls are synchronous, and many lists must not starve signals and health checks.
    await yieldToOthers();
  }
}
