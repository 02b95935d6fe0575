import { type Block, getBlock, isOnChain } from "../chain/blocks";
import { checkAgainstPool, WrongEvents } from "../chain/event-checks";
import { type ChainEvent, decodeLogs } from "../chain/events";
import type { Follower } from "../chain/follower";
import type { OnProgress } from "../common/progress";
import { sleep } from "../common/sleep";
import type { Anchor, LedgerCache, Mark } from "./cache";
import { Ledger, NO_EXTENT } from "./ledger";
import { applyChecked, checkCheckpoint } from "./rules";

/** Blocks newer than this are not cached, so an ordinary reorg needs no undoing there. */
export const SETTLED_DEPTH = 64;
const EVENTS_BETWEEN_PAUSES = 250;

/** Brings a ledger up to a head. It checks each span of events, and saves the settled ones as it goes. */
export class Scanner {
  readonly ledger = new Ledger();
  /** What is cached, or would be. */
  anchor?: Anchor;
  /** Where the last scan ended, beyond the anchor. */
  #tip?: Mark & { hash: string };
  /** For each event beyond the anchor, its block and what the ledger held before it. */
  #unsettled: Mark[] = [];

  constructor(
    private readonly pool: { address: string; startBlock: number },
    private readonly cache?: LedgerCache,
  ) {}

  async load(): Promise<void> {
    this.anchor = await this.cache?.load(this.ledger);
  }

  /** `count` is the pool's own count of events at `head`. Gives whether it had logs to read. */
  async scanTo(follower: Follower, head: Block, count: number, onProgress?: OnProgress): Promise<boolean> {
    const { ledger, pool } = this;
    const anchor = await this.#prepare(follower, head);
    const start = this.#tip ?? anchor;
    this.#tip = undefined;
    ledger.rewindTo(start.extent);
    if (count < start.extent.events) throw new WrongEvents("pool has fewer events than were read before", 0);

    const total = Math.max(head.number - start.block, 1);
    const hasNews = count > start.extent.events;
    const contract = pool.address.toLowerCase();
    const range = {
      contracts: [contract],
      fromBlock: Math.max(ledger.blockBefore(start.extent.events), pool.startBlock),
      toBlock: head.number,
      counts: { [contract]: start.extent.events },
      scannedTo: start.block,
    };
    for await (const { events, block, counts } of hasNews ? follower.events(decodeLogs, range) : []) {
      if (events.length > 0) await this.#accept(follower, events, anchor, head);
      ledger.countTo(counts[contract] ?? 0);
      // The blocks that are left hold nothing, and at ten blocks a request they can take hours.
      if (ledger.extent.events >= count) break;
      this.#moveAnchor(anchor, block);
      if (block <= anchor.settled.number) await this.cache?.save(ledger, anchor);
      onProgress?.({ stage: "syncing", done: Math.max(block - start.block, 0), total });
    }
    if (ledger.extent.events !== count) throw new WrongEvents("events outnumber the pool's own count");
    this.#moveAnchor(anchor, head.number);
    this.#tip = { block: head.number, hash: head.hash, extent: ledger.extent };
    onProgress?.({ stage: "syncing", done: total, total });
    return hasNews;
  }

  /** Compares the notes with the pool's root at the head that was scanned to. */
  prove(noteRoot: bigint): void {
    const { ledger, anchor } = this;
    const { notes } = ledger.extent;
    if (ledger.tree.rootAt(notes) !== noteRoot) {
      const hasNewNotes = notes > (anchor?.proven.extent.notes ?? 0);
      throw new WrongEvents("events do not lead to the pool's root", hasNewNotes ? undefined : 0);
    }
    if (anchor) anchor.proven = { block: anchor.block, extent: anchor.extent };
  }

  /** Goes back to what a root has proven, or to nothing if the event `earlier` is in doubt and lies within that. */
  retreat(earlier = Number.POSITIVE_INFINITY): void {
    this.#tip = undefined;
    if (!this.anchor) return;
    if (earlier < this.anchor.proven.extent.events) this.anchor.proven = this.#start;
    Object.assign(this.anchor, this.anchor.proven);
  }

  forget(): void {
    this.anchor = undefined;
    this.#tip = undefined;
  }

  get #start(): Mark {
    return { block: this.pool.startBlock - 1, extent: NO_EXTENT };
  }

  /** Drops what is not on the chain of `head`, and gives an anchor that knows how deep a block must now be. */
  async #prepare({ rpc }: Follower, head: Block): Promise<Anchor> {
    const holds = async (block: Anchor["settled"]) =>
      block.number < head.number ? isOnChain(rpc, block.number, block.hash) : block.hash === head.hash;
    const idOf = async (number: number) => ({ number, hash: (await getBlock(rpc, number)).hash });

    if (this.#tip && !(await holds({ number: this.#tip.block, hash: this.#tip.hash }))) this.#tip = undefined;
    if (!this.#tip) {
      this.#unsettled = [];
      if (this.anchor && !(await holds(this.anchor.settled))) this.forget();
    }
    const seen = { number: head.number, timestamp: head.timestamp };
    if (!this.anchor) {
      const origin = await idOf(this.pool.startBlock);
      this.anchor = { ...this.#start, proven: this.#start, origin, settled: origin, seen, rereadFrom: 0 };
    }
    const { anchor } = this;
    const settled = head.number - SETTLED_DEPTH;
    if (settled > anchor.settled.number) anchor.settled = await idOf(settled);
    return Object.assign(anchor, { seen });
  }

  async #accept(follower: Follower, events: ChainEvent[], anchor: Anchor, head: Block): Promise<void> {
    const { ledger } = this;
    const { rpc } = follower;
    // The node may long have dropped the state of the head that this scan leads to.
    await follower.atHead(({ number }) => checkAgainstPool(rpc, this.pool.address, events, number), {
      atLeast: head.number,
    });
    for (const [i, event] of events.entries()) {
      if (event.block > anchor.settled.number) this.#unsettled.push({ block: event.block, extent: ledger.extent });
      applyChecked(ledger, event);
      // A page must stay able to paint while the tree is hashed.
      if ((i + 1) % EVENTS_BETWEEN_PAUSES === 0) await sleep(0);
    }
    if (!events.some(({ name }) => name === "Checkpointed")) return;
    checkCheckpoint(ledger);
    anchor.proven = { block: anchor.block, extent: anchor.extent };
  }

  #moveAnchor(anchor: Anchor, scanned: number): void {
    anchor.block = Math.min(scanned, anchor.settled.number);
    this.#unsettled = this.#unsettled.filter(({ block }) => block > anchor.block);
    anchor.extent = this.#unsettled[0]?.extent ?? this.ledger.extent;
  }
}
