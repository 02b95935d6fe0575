import type { Logger } from "pino";
import { type Block, getBlock, isOnChain } from "../../sdk/chain/blocks";
import { eventCountsAt } from "../../sdk/chain/contracts";
import { WrongEvents } from "../../sdk/chain/event-checks";
import { type ChainEvent, decodeLogs, type EventCounts } from "../../sdk/chain/events";
import { Follower, type LogPage } from "../../sdk/chain/follower";
import type { RawLog } from "../../sdk/chain/logs";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure, RpcError } from "../../sdk/chain/rpc-error";
import type { Deployment } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { sleep } from "../../sdk/common/sleep";
import { clockSeconds } from "../../sdk/common/time";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { getPools, type StoredPool } from "../state/pools";
import { getProgress, type Progress, saveProgress } from "../state/progress";
import { checkEvents } from "./event-check";
import { advanceFinality, haltIfFinalReplaced, noteStalledFinality } from "./finality";
import { gathered } from "./gathering";
import { rollBack } from "./rollback";
import { saveEvents } from "./save-events";
import { dropSearchIndexes, restoreSearchIndexes } from "./search-indexes";
import { StateCheck } from "./state-check";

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

/** Why a span is read again. */
type Setback = { gapIn: string } | WrongEvents | "forked" | "pruned";

const ATTEMPTS_PER_SPAN = 6;
const ATTEMPTS_AT_STATE = 4;
/** Even a node that prunes has the state of this many blocks, and reorgs are expected within them. */
const RECENT_BLOCKS = 64;
/** A fault voids all the spans that were joined, so fewer are joined once the node has let a scan down. */
const GATHERED = {
  usually: { blocks: Number.POSITIVE_INFINITY, logs: 2_000, recentBlocks: RECENT_BLOCKS },
  afterFailure: { blocks: 1_000, logs: 500, recentBlocks: RECENT_BLOCKS },
};

/** Copies the events of the registry and its pools into a database that `bindDatabase` has tied to them. */
export class Indexer {
  readonly #contracts: string[];
  readonly #follower: Follower;
  readonly #stateCheck: StateCheck;
  #hasOldState = true;
  #hasLastScanEnded = true;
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
    this.#follower = new Follower(options.rpc, options);
    this.#stateCheck = new StateCheck(options.db, options.rpc, options.deployment.registry);
  }

  /** Indexes to the head. It throws if the node is behind or keeps leaving logs out, and may then be called again. */
  async sync(): Promise<Indexed> {
    const { db, rpc, finalityDepth } = this.options;
    const halted = await getMeta(db, "halted");
    if (halted) throw new ListDaoError("HALTED", halted);

    const head = await this.#catchUpAndCompare();
    if (!this.#hasSearchIndexes) await restoreSearchIndexes(db);
    this.#hasSearchIndexes = true;
    // The cursor alone does not show it: a rewind can take the cursor back to before the final block.
    await haltIfFinalReplaced(db, rpc);
    const finalBlock = await advanceFinality(db, this.#follower, head, finalityDepth);
    await noteStalledFinality(db, rpc, head, finalityDepth);
    await setMeta(db, "syncedAt", clockSeconds());
    return { head, finalBlock };
  }

  /** Where the index and the contracts' state differ, it reads again all that came since they last agreed. */
  async #catchUpAndCompare(): Promise<Block> {
    const { db, rpc, log } = this.options;
    for (let attempt = 1; ; attempt++) {
      const head = await this.#catchUp();
      try {
        await this.#stateCheck.run(head);
        return head;
      } catch (error) {
        if (error instanceof WrongEvents) {
          log.warn({ problem: error.problem }, "The index differs from the contracts");
          rpc.failOver?.();
          // The first time, it may be the answer about the state that was wrong.
          if (attempt > 1) {
            const agreed = await getProgress(db, (await this.#stateCheck.lastAgreed()) + 1);
            await db.transaction().execute((trx) => rollBack(trx, agreed?.block));
          }
        } else if (!isRpcFailure(error, "pruned")) throw error;
        if (attempt === ATTEMPTS_AT_STATE) throw error;
      }
    }
  }

  async #catchUp(): Promise<Block> {
    const { db, rpc, log, signal } = this.options;
    for (let [furthest, failures] = [-1, 0]; ; ) {
      const { head, cursor } = await this.#locate();
      const outcome = cursor?.block === head.number ? head : await this.#scan(cursor, head);
      if (typeof outcome === "object" && "hash" in outcome) return outcome;

      const reached = (await getProgress(db))?.block ?? -1;
      if (reached > furthest) [furthest, failures] = [reached, 0];
      const problem = problemOf(outcome);
      if (++failures === ATTEMPTS_PER_SPAN) {
        throw outcome instanceof WrongEvents ? outcome : new RpcError("behind", `The node keeps ${problem}`);
      }
      log.warn({ problem, after: reached }, "Fetching a span again");
      if (typeof outcome === "object") rpc.failOver?.();
      // Perhaps the log is missing from this span. If it is missing twice, look in the spans before.
      if (typeof outcome === "object" && "gapIn" in outcome && failures > 1) {
        await this.#rewindBeforeGap(outcome.gapIn, head);
      }
      await sleep(50 * failures, signal);
    }
  }

  /** Stores span after span, and gives the head that it reached. */
  async #scan(cursor: Progress | undefined, firstHead: Block): Promise<Block | Setback> {
    const { db, deployment, onProgress } = this.options;
    const fromBlock = cursor ? cursor.block + 1 : Math.min(deployment.startBlock, firstHead.number);
    let reached = firstHead;
    const pages = this.#follower.logs({ contracts: this.#contracts, fromBlock }, firstHead);
    const limits = this.#hasLastScanEnded ? GATHERED.usually : GATHERED.afterFailure;
    this.#hasLastScanEnded = false;
    for await (const page of gathered(pages, limits)) {
      const span = await this.#check(cursor, page);
      if (typeof span === "string" || "gapIn" in span) {
        if (typeof span === "object" && page.firstWithLogs) {
          this.#follower.narrow(this.#contracts, page.firstWithLogs.from, page.firstWithLogs.block);
        }
        return span;
      }
      const fault = await this.#faultIn(span.events, page.head);
      if (fault) return fault;
      this.#stateCheck.noteStored(span.events);
      if (!cursor && page.block < page.head.number) {
        this.#hasSearchIndexes = false;
        await dropSearchIndexes(db);
      }
      await db.transaction().execute(async (trx) => {
        await saveEvents(trx, this.pools, span.events);
        await saveProgress(trx, span.end);
      });
      [cursor, reached] = [span.end, page.head];
      onProgress?.(page.block, page.head.number);
    }
    this.#hasLastScanEnded = true;
    return reached;
  }

  /** A head that is not stale, and a cursor that is on its chain. */
  async #locate(): Promise<{ head: Block; cursor: Progress | undefined }> {
    const { db, rpc, log } = this.options;
    let cursor = await getProgress(db);
    const head = await this.#follower.head({ atLeast: cursor?.block });
    const holds = async ({ block, hash }: Progress) =>
      block === head.number ? hash === head.hash : isOnChain(rpc, block, hash);
    // A cursor at the head stands only if it was verified: another node, with less state, may have written it.
    const mustRedo = cursor?.block === head.number && !cursor.isVerified;
    if (cursor && (mustRedo || !(await holds(cursor)))) {
      await haltIfFinalReplaced(db, rpc);
      const from = cursor.block;
      do cursor = await getProgress(db, cursor.block);
      while (cursor && !(await holds(cursor)));
      await db.transaction().execute((trx) => rollBack(trx, cursor?.block));
      log.warn({ from, to: cursor?.block }, "Rolled back after a reorg");
    }
    return { head, cursor };
  }

  async #check(
    cursor: Progress | undefined,
    { logs, block: to, head }: LogPage,
  ): Promise<{ events: ChainEvent[]; end: Progress } | Exclude<Setback, WrongEvents>> {
    const { rpc, finalityDepth } = this.options;
    const end = to === head.number ? head : await getBlock(rpc, to);
    const decoded = decodeLogs(logs, cursor?.counts ?? {}, this.#follower.isOfUpgrade);
    const counts = await this.#countsAt(to, head);
    // A long wait for the node can outlast the state of the head.
    if (!counts && to === head.number) return "pruned";
    const oldestUnsettled = head.number - Math.max(finalityDepth, RECENT_BLOCKS);
    if (to > oldestUnsettled && !(await this.#isOneFork(cursor, logs, end, oldestUnsettled))) return "forked";

    if ("gapIn" in decoded) return decoded;
    const gapIn = counts && this.#contracts.find((contract) => (decoded.counts[contract] ?? 0) !== counts[contract]);
    if (gapIn) return { gapIn };
    const { hash, timestamp } = end;
    const progress = { block: to, hash, timestamp, counts: decoded.counts, isVerified: counts !== undefined };
    return { events: decoded.events, end: progress };
  }

  async #faultIn(events: ChainEvent[], head: Block): Promise<Setback | undefined> {
    try {
      await checkEvents(this.options, this.pools, events, head.number);
      return undefined;
    } catch (error) {
      if (isRpcFailure(error, "pruned")) return "pruned";
      if (error instanceof WrongEvents) return error;
      throw error;
    }
  }

  /** The contracts' own counts, or nothing for an old block whose state the node has dropped. */
  async #countsAt(block: number, head: Block): Promise<EventCounts | undefined> {
    const isOld = block < head.number - RECENT_BLOCKS;
    if (isOld && !this.#hasOldState) return undefined;
    try {
      const counts = await eventCountsAt(this.options.rpc, this.#contracts, block);
      // Where they lack the state, some nodes answer as if there were no contracts.
      return block === head.number || Object.values(counts).some(Boolean) ? counts : undefined;
    } catch (error) {
      if (!isRpcFailure(error, "pruned") && (block === head.number || !isRpcFailure(error, "refused"))) throw error;
      if (block < head.number) this.#hasOldState = false;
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
    for (const [hash, block] of blocks) if (!(await isOnChain(this.options.rpc, block, hash))) return false;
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
}

function problemOf(setback: Setback): string {
  if (setback instanceof WrongEvents) return setback.message;
  if (typeof setback === "object") return `leaving out events of ${setback.gapIn}`;
  return { forked: "changing forks", pruned: "dropping the state of its newest blocks" }[setback];
}
