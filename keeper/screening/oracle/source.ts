import type { Block } from "../../../sdk/chain/blocks";
import { SETTLED_DEPTH } from "../../../sdk/chain/blocks";
import { Follower } from "../../../sdk/chain/follower";
import type { Rpc } from "../../../sdk/chain/rpc";
import { isRpcFailure } from "../../../sdk/chain/rpc-error";
import { ListDaoError, messageOf } from "../../../sdk/common/errors";
import { within } from "../../../sdk/common/sleep";
import { changesIn, type OracleChange, sanctionedAt } from "./contract";

export interface OracleOptions {
  /** Of the oracle's chain, which need not be the registry's. */
  rpc: Rpc;
  address: string;
  startBlock: number;
  /** The most depositors to sweep in a day of chain time. No limit unless given. */
  dailyBudget?: number;
}

/** In seconds: how far the oracle's head may trail the registry's chain time. Two chains' blocks are not in step. */
const MOST_LAG = 120;
/** The newest blocks are the likeliest to be replaced, or to be missing from one node of a balancer. */
const BLOCKS_TO_REREAD = 4;
/** Events only make removals quicker. Those that the node refuses, or gives more slowly than this, are left to the sweep. */
const EVENTS_PATIENCE_MS = 5_000;
const SETTLED_SPANS_PER_READ = 20;
/** Events that would take more reads than this to catch up with are left to the sweep. */
const MOST_READS_TO_CATCH_UP = 100;

export interface OracleEvents {
  changes: OracleChange[];
  /** The settled block up to which none are left to read. */
  block: number;
  /** Why the newest could not be read, if so. */
  problem?: string;
}

/** An on-chain sanctions oracle such as Chainalysis's. Only `isSanctioned` decides: its events say whom to ask about. */
export class OracleSource {
  readonly kind = "oracle";
  readonly name: string;
  readonly dailyBudget?: number;
  readonly startBlock: number;
  readonly #address: string;
  readonly #follower: Follower;
  readonly #logs: Follower;
  #logsDeadline = 0;
  #newestRead = Number.NEGATIVE_INFINITY;

  constructor({ rpc, address, startBlock, dailyBudget }: OracleOptions) {
    this.name = `oracle:${address}`;
    this.dailyBudget = dailyBudget;
    this.startBlock = startBlock;
    this.#address = address;
    this.#follower = new Follower(rpc);
    this.#logs = new Follower(this.#impatientRpc(() => this.#logsDeadline - Date.now()));
  }

  async check(): Promise<void> {
    const { rpc } = this.#follower;
    const head = await this.#head(0);
    if ((await rpc.request("eth_getCode", [this.#address, "latest"])) === "0x")
      throw this.failure("is not a contract on its node's chain");
    await sanctionedAt(rpc, this.#address, [this.#address], head.number).catch((cause: unknown) => {
      throw isRpcFailure(cause, "refused") ? this.failure("does not answer isSanctioned(address)", cause) : cause;
    });
  }

  async chainId(): Promise<number> {
    return Number(await this.#follower.rpc.request("eth_chainId", []));
  }

  /**
   * Which of these addresses the contract lists. The node's head must be fresh at the registry's chain time `now`.
   * With `patienceMs`, it gives up on a node that takes longer over one step.
   */
  async ask(addresses: readonly string[], now: number, patienceMs?: number): Promise<{ hits: string[]; head: Block }> {
    const rpc = patienceMs ? this.#impatientRpc(() => patienceMs) : this.#follower.rpc;
    const head = await (patienceMs ? this.within(patienceMs, this.#head(now)) : this.#head(now));
    return { hits: await sanctionedAt(rpc, this.#address, addresses, head.number), head };
  }

  /**
   * As many of the events after a settled block as the node gives in a few seconds. Each block is read when it is new,
   * and again when it has settled. It throws only for a stale head.
   */
  async eventsAfter(block: number, now: number): Promise<OracleEvents> {
    const head = await this.#head(now);
    const settled = head.number - SETTLED_DEPTH;
    const events: OracleEvents = { changes: [], block };
    const pages = (fromBlock: number, toBlock: number) =>
      this.#logs.logs({ contracts: [this.#address], fromBlock: Math.max(fromBlock, this.startBlock), toBlock }, head);
    this.#logsDeadline = Date.now() + EVENTS_PATIENCE_MS;

    const newest: OracleChange[] = [];
    try {
      const first = Math.max(settled, this.#newestRead - BLOCKS_TO_REREAD) + 1;
      for await (const page of pages(first, head.number)) {
        newest.push(...changesIn(page.logs));
        this.#newestRead = page.block;
      }
    } catch (error) {
      return { changes: newest, block, problem: messageOf(error) };
    }

    let isPassing = false;
    try {
      let spans = 0;
      for await (const page of pages(block + 1, settled)) {
        events.changes.push(...changesIn(page.logs));
        events.block = page.block;
        if (++spans === SETTLED_SPANS_PER_READ) break;
      }
    } catch (error) {
      isPassing = isRpcFailure(error, "unreachable", "too-fast", "behind");
    }
    const isHopeless = settled - events.block > MOST_READS_TO_CATCH_UP * (events.block - block);
    return { changes: [...events.changes, ...newest], block: isHopeless && !isPassing ? settled : events.block };
  }

  failure(problem: string, cause?: unknown): ListDaoError {
    return new ListDaoError("SOURCE_FAILED", `The sanctions oracle ${this.#address} ${problem}`, { cause });
  }

  #head(now: number): Promise<Block> {
    return this.#follower.head({ notBefore: now - MOST_LAG }).catch((cause: unknown) => {
      throw isRpcFailure(cause, "behind") ? this.failure(`has a node that is behind. ${cause.message}`, cause) : cause;
    });
  }

  #impatientRpc(msLeft: () => number): Rpc {
    const { rpc } = this.#follower;
    return {
      request: (method, params) => this.within(msLeft(), rpc.request(method, params)),
      failOver: () => rpc.failOver?.(),
    };
  }

  async within<Result>(ms: number, work: Promise<Result>): Promise<Result> {
    const done = await within(Math.max(ms, 0), Promise.all([work]));
    if (!done) throw this.failure("has a node that is too slow");
    return done[0];
  }
}
