import { sleep } from "../common/sleep";
import { type Block, getBlock, isOnChain } from "./blocks";
import { eventCountsAt } from "./contracts";
import type { EventCounts, EventPlace, LogDecoder } from "./events";
import { type HeadBounds, HeadTracker } from "./heads";
import { LogReader, type RawLog } from "./logs";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

export interface LogRange {
  contracts: readonly string[];
  fromBlock: number;
  /** The head unless given, and that moves forward during a long scan. */
  toBlock?: number;
  /** Only the events with one of these signatures. */
  topics?: readonly string[];
}

export interface LogPage {
  logs: RawLog[];
  /** The span's first block, and its last. */
  from: number;
  block: number;
  head: Block;
}

export interface EventRange extends Omit<LogRange, "topics"> {
  /** A recent block, since the contracts' counts are read there. */
  toBlock?: number;
  /** The events that the caller already has. All that it lacks must lie at or after `fromBlock`. */
  counts?: EventCounts;
  /** How far an earlier scan came. The blocks up to it are read again only if an event turns out to be missing. */
  scannedTo?: number;
}

export interface EventPage<Event> {
  events: Event[];
  /** Where the span ends. */
  block: number;
  head: Block;
  counts: EventCounts;
  /** With `counts`, a safe place to go on from: a span can come back wrongly empty, and only a later one shows it. */
  resume: { fromBlock: number };
}

/** Nodes keep the state of about 128 blocks. A head that is further back than this leaves its reader too little time. */
const HEAD_DRIFT = 32;
const HEAD_CHECK_MS = 5_000;
/** A chain can grow faster than a slow node gives its logs. */
const MOST_HEAD_MOVES = 20;
const ATTEMPTS_AT_STATE = 4;
const ATTEMPTS_AT_GAP = 6;

/**
 * The one way to read a chain: a head that can be trusted, and the logs up to it, a span at a time.
 * It remembers the newest head and each node's limit on spans, so keep one for as long as its `rpc`.
 */
export class Follower {
  readonly #heads: HeadTracker;
  readonly #readers = new Map<string, LogReader>();
  readonly #unknownTopics = new Set<string>();
  readonly #signal?: AbortSignal;

  constructor(
    readonly rpc: Rpc,
    { signal }: { signal?: AbortSignal } = {},
  ) {
    this.#heads = new HeadTracker(rpc, signal);
    this.#signal = signal;
  }

  /** A head that is not stale, from whichever node has one. Without one it throws `NODE_BEHIND`, with the head's age. */
  head(bounds?: HeadBounds): Promise<Block> {
    return this.#heads.latest(bounds);
  }

  finalized(head: Block): Promise<Block | undefined> {
    return this.#heads.finalized(head);
  }

  /** Reads state at the head, and again at a newer one if the node drops that state meanwhile. */
  async atHead<Result>(read: (head: Block) => Promise<Result>, bounds?: HeadBounds): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      const head = await this.head(bounds);
      try {
        return await read(head);
      } catch (error) {
        if (attempt === ATTEMPTS_AT_STATE || !isRpcFailure(error, "pruned")) throw error;
      }
    }
  }

  /** Logs in chain order. Nothing here shows one that a node leaves out: `events` does. `head` saves asking for it. */
  async *logs({ contracts, fromBlock, toBlock, topics }: LogRange, head?: Block): AsyncGenerator<LogPage> {
    const reader = this.#readerOf(contracts, topics);
    head ??= await this.head({ atLeast: toBlock });
    let checkedAt = Date.now();
    let lateMoves = 0;
    for (let from = fromBlock; from <= (toBlock ?? head.number); ) {
      this.#signal?.throwIfAborted();
      const { logs, to } = await reader.next(from, toBlock ?? head.number);
      const endsLongScan = to === head.number && from > fromBlock;
      const mayMove = toBlock === undefined && lateMoves < MOST_HEAD_MOVES;
      if (mayMove && (endsLongScan || Date.now() - checkedAt > HEAD_CHECK_MS)) {
        if (to === head.number) lateMoves++;
        if (await this.#hasDrifted(head)) head = await this.head();
        checkedAt = Date.now();
      }
      yield { logs, from, block: to, head };
      from = to + 1;
    }
  }

  /** An unknown topic may be a known one that the node got wrong, so it is believed only when it is read again. */
  readonly isOfUpgrade = (topic: string): boolean => {
    const wasSeen = this.#unknownTopics.has(topic);
    this.#unknownTopics.add(topic);
    return wasSeen;
  };

  /** For a span that came back incomplete: some providers cut a long answer short without a word. */
  narrow(contracts: readonly string[], from: number, to: number): void {
    this.#readerOf(contracts).narrow(from, to);
  }

  /**
   * The events of contracts that number them, in order and with none missing. It ends only once the contracts' own
   * counts agree, at the last page's `head`. After a gap, one contract's late events can follow newer ones of another.
   */
  async *events<Event extends EventPlace>(
    decode: LogDecoder<Event>,
    range: EventRange,
  ): AsyncGenerator<EventPage<Event>> {
    const { fromBlock, toBlock, scannedTo = -1 } = range;
    const contracts = range.contracts.map((address) => address.toLowerCase());
    const firstBlock = Math.max(fromBlock, scannedTo + 1);
    const scan: Scan = {
      contracts,
      counts: range.counts ?? {},
      from: firstBlock,
      completeBefore: new Map(contracts.map((contract) => [contract, fromBlock])),
    };
    const withTotals = async (head: Block) => ({ head, totals: await eventCountsAt(this.rpc, contracts, head.number) });

    if (toBlock !== undefined)
      return yield* this.#scanTo(decode, scan, await withTotals(await getBlock(this.rpc, toBlock)));
    let previous: Block | undefined;
    for (let moves = 0; moves <= MOST_HEAD_MOVES; moves++) {
      // The counts are read first, while the node still has that block's state.
      const target = await this.atHead(withTotals, { atLeast: scan.from - 1 });
      if (previous && !(await isOnChain(this.rpc, previous.number, previous.hash))) {
        throw new RpcError("behind", `A reorg replaced block ${previous.number} while the chain was read: try again`);
      }
      yield* this.#scanTo(decode, scan, target);
      if (!(await this.#hasDrifted(target.head))) return;
      previous = target.head;
    }
  }

  async *#scanTo<Event extends EventPlace>(
    decode: LogDecoder<Event>,
    scan: Scan,
    { head, totals }: { head: Block; totals: EventCounts },
  ): AsyncGenerator<EventPage<Event>> {
    const { contracts, completeBefore } = scan;
    const reader = this.#readerOf(contracts);
    const firstBlock = scan.from;
    for (let failures = 0; ; ) {
      this.#signal?.throwIfAborted();
      const { from } = scan;
      const { logs, to } = from > head.number ? { logs: [], to: head.number } : await reader.next(from, head.number);
      const page = decode(withoutKnown(logs, scan.counts), scan.counts, this.isOfUpgrade);
      const isShort = (contract: string) => "counts" in page && (page.counts[contract] ?? 0) !== totals[contract];
      const gapIn = "gapIn" in page ? page.gapIn : to === head.number ? contracts.find(isShort) : undefined;

      if ("events" in page && !gapIn) {
        for (const { contract, block } of page.events) completeBefore.set(contract, block);
        if (to === head.number) for (const contract of contracts) completeBefore.set(contract, to + 1);
        if (page.events.length > 0) failures = 0;
        Object.assign(scan, { counts: page.counts, from: to + 1 });
        yield { ...page, block: to, head, resume: { fromBlock: Math.min(...completeBefore.values()) } };
        if (to === head.number) return;
        continue;
      }

      if (++failures === ATTEMPTS_AT_GAP) {
        const advice = "it may have pruned them, so use another node";
        throw new RpcError("behind", `The node keeps leaving out events of ${gapIn}: ${advice}`);
      }
      if (logs.length > 0) reader.narrow(from, to);
      // The event can be anywhere since the contract's last one. That may be far back, so nearer places come first.
      const earliest = completeBefore.get(gapIn ?? "") ?? firstBlock;
      scan.from = Math.min(from, Math.max(earliest, [from, firstBlock][failures - 1] ?? 0));
      this.rpc.failOver?.();
      await sleep(50 * failures, this.#signal);
      // The count may be what was wrong.
      if (!("gapIn" in page)) totals = await eventCountsAt(this.rpc, contracts, head.number).catch(() => totals);
    }
  }

  async #hasDrifted(head: Block): Promise<boolean> {
    return (await this.head()).number - head.number > HEAD_DRIFT;
  }

  #readerOf(contracts: readonly string[], topics?: readonly string[]): LogReader {
    const key = [...contracts, ...(topics ?? [])].join().toLowerCase();
    const reader = this.#readers.get(key) ?? new LogReader(this.rpc, contracts, topics);
    this.#readers.set(key, reader);
    return reader;
  }
}

interface Scan {
  contracts: string[];
  counts: EventCounts;
  /** Where the next span starts. */
  from: number;
  /** For each contract, the block before which none of its events can be missing. */
  completeBefore: Map<string, number>;
}

/** An event's first field is its number. */
const withoutKnown = (logs: RawLog[], counts: EventCounts): RawLog[] =>
  logs.filter(({ address, data }) => !(Number(data.slice(0, 66)) < (counts[address.toLowerCase()] ?? 0)));
