import { sleep } from "../sleep";
import { eventCountAt } from "./contracts";
import { type ChainEvent, decodeLogs, type EventCounts, type EventPlace, type LogDecoder } from "./events";
import { LogReader } from "./logs";
import type { Rpc } from "./rpc";
import { RpcError } from "./rpc-error";

const ATTEMPTS = 5;

export interface HistoryRange {
  contracts: readonly string[];
  fromBlock: number;
  toBlock: number;
  /** The events that lie before `fromBlock`. None unless given. */
  counts?: EventCounts;
  /** Where `counts` ends, if that is part of the way through `fromBlock`. */
  afterLogIndex?: number;
}

/**
 * Each contract's events in a range, a page at a time, in order and with none missing. It ends only once the contracts'
 * own counts at `toBlock` agree. After a gap, one contract's late events can follow newer ones of another.
 */
export const readHistory = (rpc: Rpc, range: HistoryRange) => readHistoryWith<ChainEvent>(decodeLogs, rpc, range);

/** As `readHistory`, for other contracts that number their events. */
export async function* readHistoryWith<Event extends EventPlace>(
  decode: LogDecoder<Event>,
  rpc: Rpc,
  range: HistoryRange,
): AsyncGenerator<{ events: Event[]; block: number; counts: EventCounts }> {
  const contracts = range.contracts.map((address) => address.toLowerCase());
  const totals = await Promise.all(contracts.map((contract) => eventCountAt(rpc, contract, range.toBlock)));
  const reader = new LogReader(rpc, contracts);
  const start = { block: range.fromBlock, logIndex: range.afterLogIndex ?? -1 };
  const lastSeen = new Map<string, typeof start>();
  let counts = range.counts ?? {};
  let from = range.fromBlock;
  let failures = 0;

  for (;;) {
    let gapIn: string | undefined;
    if (from > range.toBlock) {
      gapIn = contracts.find((contract, i) => (counts[contract] ?? 0) !== totals[i]);
      if (!gapIn) return;
    } else {
      const to = reader.spanEnd(from, range.toBlock);
      const logs = await reader.read(from, to);
      if (!logs) continue;
      const unseen = logs.filter((log) => {
        const seen = lastSeen.get(log.address.toLowerCase()) ?? start;
        return (Number(log.blockNumber) - seen.block || Number(log.logIndex) - seen.logIndex) > 0;
      });
      const page = decode(unseen, counts);
      if ("events" in page) {
        for (const event of page.events) lastSeen.set(event.contract, event);
        if (page.events.length > 0) failures = 0;
        counts = page.counts;
        from = to + 1;
        yield { events: page.events, block: to, counts };
        continue;
      }
      gapIn = page.gapIn;
      reader.narrow(from, to);
    }

    if (++failures === ATTEMPTS) throw new RpcError("behind", `The node keeps leaving out events of ${gapIn}`);
    // The missing event can be anywhere since the contract's last one.
    from = lastSeen.get(gapIn)?.block ?? range.fromBlock;
    rpc.failOver?.();
    await sleep(100 * failures);
  }
}
