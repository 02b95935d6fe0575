import { setTimeout as sleep } from "node:timers/promises";
import type { EIP1193Provider } from "hardhat/types";
import { idsWithStatus } from "../../keeper/policy/stored-verdicts";
import { loadKeepersView } from "../../keeper/reviewing/explain";
import { HOUR } from "../../sdk/common/time";
import { openExistingDatabase } from "../../service/database/open";
import { advanceChain } from "../hardhat/clock";

const LOOK_MS = 3_000;

/** Votes to include go out on the hour. So that a clearance in the console shows at once, an hour passes for it. */
export async function skipToVotes(provider: EIP1193Provider, databaseUrl: string): Promise<never> {
  const db = await openExistingDatabase(databaseUrl);
  for (; ; await sleep(LOOK_MS)) {
    let isAnyDue = false;
    for (const pool of (await loadKeepersView(db)).servedPools) {
      for await (const ids of idsWithStatus(db, pool.id, "included")) isAnyDue ||= ids.some((id) => !pool.isListed(id));
    }
    if (isAnyDue) await advanceChain(provider, HOUR);
  }
}
