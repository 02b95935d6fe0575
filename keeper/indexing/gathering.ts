import type { LogPage } from "../../sdk/chain/follower";
import type { RawLog } from "../../sdk/chain/logs";

/** Spans are joined until they reach one of these, or end among the newest `recentBlocks`. */
export interface GatheringLimits {
  blocks: number;
  logs: number;
  recentBlocks: number;
}

const LONGEST_WAIT_MS = 5_000;

/** Joins spans of old blocks, since checking and storing one takes several requests however little it holds. */
export async function* gathered(pages: AsyncIterable<LogPage>, limits: GatheringLimits): AsyncGenerator<LogPage> {
  let held: { logs: RawLog[]; from: number; since: number } | undefined;
  for await (const page of pages) {
    held = held ? { ...held, logs: held.logs.concat(page.logs) } : { ...page, since: Date.now() };
    const isSmall = page.block - held.from < limits.blocks && held.logs.length < limits.logs;
    const isOld = page.block < page.head.number - limits.recentBlocks;
    if (isSmall && isOld && Date.now() - held.since < LONGEST_WAIT_MS) continue;
    yield { ...page, logs: held.logs };
    held = undefined;
  }
}
