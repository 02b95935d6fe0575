import { type Block, getBlock, isOnChain, SETTLED_DEPTH } from "../chain/blocks";
import { checkAgainstPool, WrongEvents } from "../chain/event-checks";
import { type ChainEvent, decodeLogs } from "../chain/events";
import type { Follower } from "../chain/follower";
import type { OnProgress } from "../common/progress";
import { sleep } from "../common/sleep";
import type { LedgerCache, Mark, ResumePoint } from "./cache";
import { Ledger, NO_EXTENT } from "./ledger";
import { applyChecked, checkCheckpoint } from "./rules";

const MS_BETWEEN_PAUSES = 40;

/** Brings a ledger up to a head. It checks each span of events, and saves the settled ones as it goes. */
export class Scanner {
  readonly ledger = new Ledger();
  /** What is cached, or would be. */
  resumePoint?: ResumePoint;
  /** Where the last scan ended, beyond the resume point. */
  #tip?: Mark & { hash: string };
  /** For each event beyond the resume point, its block and what the ledger held before it. */
  #unsettled: Mark[] = [];

  constructor(
    private readonly pool: { address: string; startBlock: number },
    private readonly cache?: LedgerCache,
  ) {}

  async load(): Promise<void> {
    this.resumePoint = await this.cache?.load(this.ledger);
  }

  /** `count` is the pool's own count of events at `head`. Gives whether it had logs to read. */
  async scanTo(follower: Follower, head: Block, count: number, onProgress?: OnProgress): Promise<boolean> {
    const { ledger, pool } = this;
    const resumePoint = await this.#prepare(follower, head);
    const start = this.#tip ?? resumePoint;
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
      if (events.length > 0) await this.#accept(follower, events, resumePoint, head);
      ledger.countTo(counts[contract] ?? 0);
      // The blocks that are left hold nothing, and at ten blocks a request they can take hours.
      if (ledger.extent.events >= count) break;
      this.#moveResumePoint(resumePoint, block);
      if (block <= resumePoint.settled.number) await this.cache?.save(ledger, resumePoint);
      onProgress?.({ stage: "syncing", done: Math.max(block - start.block, 0), total });
    }
    if (ledger.extent.events !== count) throw new WrongEvents("events outnumber the pool's own count");
    this.#moveResumePoint(resumePoint, head.number);
    this.#tip = { block: head.number, hash: head.hash, extent: ledger.extent };
    onProgress?.({ stage: "syncing", done: total, total });
    return hasNews;
  }

  /** Compares the notes with the pool's root at the head that was scanned to. */
  prove(noteRoot: bigint): void {
    const { ledger, resumePoint } = this;
    const { notes } = ledger.extent;
    if (ledger.tree.rootAt(notes) !== noteRoot) {
      const hasNewNotes = notes > (resumePoint?.proven.extent.notes ?? 0);
      throw new WrongEvents("events do not lead to the pool's root", hasNewNotes ? undefined : 0);
    }
    if (resumePoint) resumePoint.proven = { block: resumePoint.block, extent: resumePoint.extent };
  }

  /** Goes back to what a root has proven, or to nothing if the event `earlier` is in doubt and lies within that. */
  retreat(earlier = Number.POSITIVE_INFINITY): void {
    this.#tip = undefined;
    if (!this.resumePoint) return;
    if (earlier < this.resumePoint.proven.extent.events) this.resumePoint.proven = this.#start;
    Object.assign(this.resumePoint, this.resumePoint.proven);
  }

  forget(): void {
    this.resumePoint = undefined;
    this.#tip = undefined;
  }

  get #start(): Mark {
    return { block: this.pool.startBlock - 1, extent: NO_EXTENT };
  }

  /** Drops what is not on the chain of `head`, and gives a resume point that knows how deep a block must now be. */
  async #prepare({ rpc }: Follower, head: Block): Promise<ResumePoint> {
    const holds = async (block: ResumePoint["settled"]) =>
      block.number < head.number ? isOnChain(rpc, block.number, block.hash) : block.hash === head.hash;
    const idOf = async (number: number) => ({ number, hash: (await getBlock(rpc, number)).hash });

    if (this.#tip && !(await holds({ number: this.#tip.block, hash: this.#tip.hash }))) this.#tip = undefined;
    if (!this.#tip) {
      this.#unsettled = [];
      if (this.resumePoint && !(await holds(this.resumePoint.settled))) this.forget();
    }
    const seen = { number: head.number, timestamp: head.timestamp };
    if (!this.resumePoint) {
      const origin = await idOf(this.pool.startBlock);
      this.resumePoint = { ...this.#start, proven: this.#start, origin, settled: origin, seen, rereadFrom: 0 };
    }
    const { resumePoint } = this;
    const settled = head.number - SETTLED_DEPTH;
    if (settled > resumePoint.settled.number) resumePoint.settled = await idOf(settled);
    return Object.assign(resumePoint, { seen });
  }

  async #accept(follower: Follower, events: ChainEvent[], resumePoint: ResumePoint, head: Block): Promise<void> {
    const { ledger } = this;
    const { rpc } = follower;
    // The node may long have dropped the state of the head that this scan leads to.
    await follower.atHead(({ number }) => checkAgainstPool(rpc, this.pool.address, events, number), {
      atLeast: head.number,
    });
    let pausedAt = performance.now();
    for (const event of events) {
      if (event.block > resumePoint.settled.number) this.#unsettled.push({ block: event.block, extent: ledger.extent });
      applyChecked(ledger, event);
      if (performance.now() - pausedAt < MS_BETWEEN_PAUSES) continue;
      // A page must stay able to paint while the tree is hashed.
      await sleep(0);
      pausedAt = performance.now();
    }
    if (!events.some(({ name }) => name === "Checkpointed")) return;
    checkCheckpoint(ledger);
    resumePoint.proven = { block: resumePoint.block, extent: resumePoint.extent };
  }

  #moveResumePoint(resumePoint: ResumePoint, scanned: number): void {
    resumePoint.block = Math.min(scanned, resumePoint.settled.number);
    this.#unsettled = this.#unsettled.filter(({ block }) => block > resumePoint.block);
    resumePoint.extent = this.#unsettled[0]?.extent ?? this.ledger.extent;
  }
}
