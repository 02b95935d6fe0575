import type { Logger } from "pino";
import { type Block, getBlock } from "../../sdk/chain/blocks";
import { eventCountAt } from "../../sdk/chain/contracts";
import { type ChainEvent, decodeLogs, type EventCounts } from "../../sdk/chain/events";
import { LogReader, type RawLog } from "../../sdk/chain/logs";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure, RpcError } from "../../sdk/chain/rpc-error";
import type { Deployment } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { sleep } from "../../sdk/sleep";
import { saveEvents } from "../store/events";
import { clockSeconds, getMeta, setMeta } from "../store/meta";
import { getPools, type StoredPool } from "../store/pools";
import { getProgress, type Progress, saveProgress } from "../store/progress";
import { rollBack } from "../store/rollback";
import type { Db } from "../store/schema";
import { dropSearchIndexes, restoreSearchIndexes } from "../store/search-indexes";
import { advanceFinality, haltIfFinalReplaced, isCanonical } from "./finality";

export interface IndexerOptions {
  db: Db;
  rpc: Rpc;
  deployment: Deployment;
  /** How deep a block must be to count as final. */
  finalityDepth: number;
  log: Logger;
  signal?: AbortSignal;
  onProgress?(block: number, head: number): void;
}

/** The chain as far as it is indexed, with no event missing. */
export interface Indexed {
  head: Block;
  /** -1 while no block is final. */
  finalBlock: number;
}

type Span = { events: ChainEvent[]; end: Progress } | { gapIn: string } | "too-wide" | "forked";

const ATTEMPTS_PER_SPAN = 6;
/** Even a node that prunes has the state of this many blocks, and reorgs are expected within them. */
const RECENT_BLOCKS = 64;
/** After a long catch-up the head is asked for again, before its state is pruned. */
const HEAD_LIFETIME_MS = 30_000;
const STALLED_NODE_MS = 120_000;

/** Copies the events of the registry and its pools into a database that `bindDatabase` has tied to them. */
export class Indexer {
  readonly #contracts: string[];
  readonly #reader: LogReader;
  #newestHead = { number: -1, seenAt: 0 };
  #hasOldState = true;
  /** An earlier process may have ended while they were dropped. */
  #hasSearchIndexes = false;

  static async open(options: IndexerOptions): Promise<Indexer> {
    return new Indexer(options, await getPools(options.db));
  }

  private constructor(
    private readonly options: IndexerOptions,
    private readonly pools: StoredPool[],
  ) {
    this.#contracts = [options.deployment.registry.toLowerCase(), ...pools.map((pool) => pool.address)];
    this.#reader = new LogReader(options.rpc, this.#contracts);
  }

  /** Indexes to the head. It throws if the node is behind or keeps leaving logs out, and may then be called again. */
  async sync(): Promise<Indexed> {
    const { db, rpc, finalityDepth } = this.options;
    const halted = await getMeta(db, "halted");
    if (halted) throw new ListDaoError("HALTED", halted);

    const head = await this.#catchUp();
    if (!this.#hasSearchIndexes) await restoreSearchIndexes(db);
    this.#hasSearchIndexes = true;
    // The cursor alone does not show it: a rewind can take the cursor back to before the final block.
    await haltIfFinalReplaced(db, rpc);
    const finalBlock = await advanceFinality(db, rpc, head, finalityDepth);
    await setMeta(db, "syncedAt", clockSeconds());
    return { head, finalBlock };
  }

  async #catchUp(): Promise<Block> {
    const { db, rpc, log, signal, onProgress } = this.options;
    let { head, cursor, at } = await this.#locate();
    let furthest = cursor?.block ?? -1;
    let failures = 0;

    while (cursor?.block !== head.number) {
      signal?.throwIfAborted();
      const span = await this.#readSpan(cursor, head);
      if (span === "too-wide") continue;
      if (span !== "forked" && "events" in span) {
        if (!cursor && span.end.block < head.number) {
          this.#hasSearchIndexes = false;
          await dropSearchIndexes(db);
        }
        await db.transaction().execute(async (trx) => {
          await saveEvents(trx, this.pools, span.events);
          await saveProgress(trx, span.end);
        });
        cursor = span.end;
        if (cursor.block > furthest) [furthest, failures] = [cursor.block, 0];
        onProgress?.(cursor.block, head.number);
        if (cursor.block === head.number || Date.now() - at < HEAD_LIFETIME_MS) continue;
      } else {
        const problem = span === "forked" ? "changing forks" : `leaving out events of ${span.gapIn}`;
        if (++failures === ATTEMPTS_PER_SPAN) throw new RpcError("behind", `The node keeps ${problem}`);
        log.warn({ problem, after: cursor?.block }, "Fetching a span again");
        if (span !== "forked") {
          rpc.failOver?.();
          // Perhaps the log is missing from this span. If it is missing twice, look in the spans before.
          if (failures > 1) await this.#rewindBeforeGap(span.gapIn, head);
        }
        await sleep(50 * failures, signal);
      }
      ({ head, cursor, at } = await this.#locate());
    }
    return head;
  }

  /** The node's head, and a cursor that is on its chain. */
  async #locate(): Promise<{ head: Block; cursor: Progress | undefined; at: number }> {
    const { db, rpc, log } = this.options;
    const head = await getBlock(rpc, "latest");
    this.#leaveStalledNode(head);
    let cursor = await getProgress(db);
    if (cursor && head.number < cursor.block) {
      rpc.failOver?.();
      throw new RpcError("behind", `The node is at block ${head.number}, behind the index at block ${cursor.block}`);
    }
    const isOnChain = async (progress: Progress) =>
      progress.block === head.number ? progress.hash === head.hash : isCanonical(rpc, progress);
    // A cursor at the head stands only if it was verified: another node, with less state, may have written it.
    const mustRedo = cursor?.block === head.number && !cursor.isVerified;
    if (cursor && (mustRedo || !(await isOnChain(cursor)))) {
      await haltIfFinalReplaced(db, rpc);
      const from = cursor.block;
      do cursor = await getProgress(db, cursor.block);
      while (cursor && !(await isCanonical(rpc, cursor)));
      await db.transaction().execute((trx) => rollBack(trx, cursor?.block));
      log.warn({ from, to: cursor?.block }, "Rolled back after a reorg");
    }
    return { head, cursor, at: Date.now() };
  }

  async #readSpan(cursor: Progress | undefined, head: Block): Promise<Span> {
    const { rpc, deployment, finalityDepth } = this.options;
    const from = cursor ? cursor.block + 1 : Math.min(deployment.startBlock, head.number);
    const to = this.#reader.spanEnd(from, head.number);
    const end = to === head.number ? head : await getBlock(rpc, to);
    const logs = await this.#reader.read(from, to);
    if (!logs) return "too-wide";

    const decoded = decodeLogs(logs, cursor?.counts ?? {});
    const counts = await this.#countsAt(to, head);
    const oldestUnsettled = head.number - Math.max(finalityDepth, RECENT_BLOCKS);
    if (to > oldestUnsettled && !(await this.#isOneFork(cursor, logs, end, oldestUnsettled))) return "forked";

    const gapIn =
      "gapIn" in decoded
        ? decoded.gapIn
        : counts && this.#contracts.find((contract) => (decoded.counts[contract] ?? 0) !== counts[contract]);
    if (gapIn || "gapIn" in decoded) {
      // Some providers cut a long answer short without a word.
      if (logs.length > 0) this.#reader.narrow(from, to);
      return { gapIn: gapIn ?? "" };
    }
    const { hash, timestamp } = end;
    const progress = { block: to, hash, timestamp, counts: decoded.counts, isVerified: counts !== undefined };
    return { events: decoded.events, end: progress };
  }

  /** The contracts' own counts, or nothing for an old block whose state the node has dropped. */
  async #countsAt(block: number, head: Block): Promise<EventCounts | undefined> {
    const isOld = block < head.number - RECENT_BLOCKS;
    if (isOld && !this.#hasOldState) return undefined;
    try {
      const count = async (contract: string) => [contract, await eventCountAt(this.options.rpc, contract, block)];
      const counts: EventCounts = Object.fromEntries(await Promise.all(this.#contracts.map(count)));
      // Where they lack the state, some nodes answer as if there were no contracts.
      return block === head.number || Object.values(counts).some(Boolean) ? counts : undefined;
    } catch (error) {
      if (block === head.number || !isRpcFailure(error, "pruned", "refused")) throw error;
      this.#hasOldState = false;
      return undefined;
    }
  }

  /** Whether the cursor, the logs and the span's end are all on the chain. Behind a balancer, they need not be. */
  async #isOneFork(cursor: Progress | undefined, logs: RawLog[], end: Block, oldestUnsettled: number) {
    const blocks = new Map<string, number>(cursor ? [[cursor.hash, cursor.block]] : []);
    // A block's hash covers its ancestors, so the newest block with a log stands for all of one answer.
    const newest = logs.at(-1);
    if (newest && Number(newest.blockNumber) > oldestUnsettled)
      blocks.set(newest.blockHash, Number(newest.blockNumber));
    blocks.set(end.hash, end.number);
    for (const [hash, block] of blocks) if (!(await isCanonical(this.options.rpc, { block, hash }))) return false;
    return true;
  }

  /** Goes back to before the contract's last event, but not past a span whose count the contract bears out. */
  async #rewindBeforeGap(contract: string, head: Block): Promise<void> {
    const { db } = this.options;
    // It is asked again, since a node on another fork may have given the count that verified the span.
    const isComplete = async ({ block, counts, isVerified }: Progress) => {
      const actual = await this.#countsAt(block, head);
      return actual ? actual[contract] === (counts[contract] ?? 0) : isVerified;
    };
    const cursor = await getProgress(db);
    let target = cursor;
    while (target && target.counts[contract] === cursor?.counts[contract] && !(await isComplete(target))) {
      target = await getProgress(db, target.block);
    }
    if (target !== cursor) await db.transaction().execute((trx) => rollBack(trx, target?.block));
  }

  /** A node whose head stands still answers without an error, so only time shows it. */
  #leaveStalledNode({ number }: Block): void {
    const isStalled = Date.now() - this.#newestHead.seenAt > STALLED_NODE_MS;
    if (number <= this.#newestHead.number && !isStalled) return;
    if (number <= this.#newestHead.number) this.options.rpc.failOver?.();
    this.#newestHead = { number, seenAt: Date.now() };
  }
}
