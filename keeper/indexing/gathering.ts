import type { LogPage } from "../../sdk/chain/follower";

/** Spans are joined until they reach one of these, or end among the newest `recentBlocks`. */
export interface GatheringLimits {
  blocks: number;
  logs: number;
  recentBlocks: number;
}

const LONGEST_WAIT_MS = 5_000;

export interface GatheredPage extends LogPage {
  /** The first span that had logs. Spans widen as they go, so a provider that cuts answers short may have begun here. */
  firstWithLogs?: Pick<LogPage, "from" | "block">;
}

/** Joins spans of old blocks, since checking and storing one takes several requests however little it holds. */
export async function* gathered(pages: AsyncIterable<LogPage>, limits: GatheringLimits): AsyncGenerator<GatheredPage> {
  let held: (Pick<GatheredPage, "logs" | "from" | "firstWithLogs"> & { since: number }) | undefined;
  for await (const { logs, from, block, head } of pages) {
    held ??= { logs: [], from, since: Date.now() };
    held.logs = held.logs.concat(logs);
    if (logs.length > 0) held.firstWithLogs ??= { from, block };
    const isSmall = block - held.from < limits.blocks && held.logs.length < limits.logs;
    const isOld = block < head.number - limits.recentBlocks;
    if (isSmall && isOld && Date.now() - held.since < LONGEST_WAIT_MS) continue;
    yield { ...held, block, head };
    held = undefined;
  }
}
