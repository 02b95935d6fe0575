import { id } from "ethers";
import { type Block, getBlock, isOnChain, SETTLED_DEPTH } from "../chain/blocks";
import type { Follower } from "../chain/follower";
import type { RawLog } from "../chain/logs";
import { isRpcFailure, RpcError } from "../chain/rpc-error";
import { isLocalChain } from "../common/deployment";
import { getSealedText, setSealedText } from "../common/sealed-text";
import type { ChainCache } from "../common/store";
import { isWellFormed, TOPICS } from "./timelock";

/** Part of the key, so a release with another format starts afresh. */
const CACHE_VERSION = 1;
const FIRST_WINDOW = 64;
const WINDOW_GROWTH = 4;
const SAVE_INTERVAL_MS = 2_000;

/** All the logs from block `from` to block `to`, which are settled. */
interface Stretch {
  from: number;
  to: number;
  /** A block at or after `to`, whose hash covers it. */
  anchor: Pick<Block, "number" | "hash">;
  /** Where the next second reading starts. */
  rereadFrom: number;
  logs: RawLog[];
}

/**
 * Some contracts' logs of roles and scheduled calls. It starts at the head and works back, so that a node that is slow or
 * has pruned its old logs still shows what is recent.
 */
export class LogHistory {
  readonly #key: string;
  #stretch?: Stretch;
  /** Logs newer than the cached range. They are read again each time, so a reorg needs no rollback. */
  #recent: RawLog[] = [];
  #isLoaded = false;
  #saved = { text: "", at: 0 };

  constructor(
    private readonly chainId: number,
    private readonly contracts: readonly string[],
    private readonly cache?: ChainCache,
  ) {
    this.#key = `governance-v${CACHE_VERSION}-${chainId}-${id(contracts.join()).slice(2, 42)}`;
  }

  /** In chain order. */
  get logs(): RawLog[] {
    return [...(this.#stretch?.logs ?? []), ...this.#recent];
  }

  reaches(block: number): boolean {
    return this.#stretch !== undefined && this.#stretch.from <= block;
  }

  /** Reads up to `head`, and gives whether it got there before `mustStop`. */
  async advance(follower: Follower, head: Block, mustStop: () => boolean): Promise<boolean> {
    const stretch = await this.#anchoredAt(follower, head);
    const recent: RawLog[] = [];
    for await (const { logs, block } of this.#pages(follower, stretch.to + 1, head.number, head)) {
      const isSettled = (log: RawLog) => Number(log.blockNumber) <= stretch.anchor.number;
      stretch.logs.push(...logs.filter(isSettled));
      recent.push(...logs.filter((log) => !isSettled(log)));
      stretch.to = Math.min(block, stretch.anchor.number);
      await this.#saveNowAndThen();
      if (block < stretch.anchor.number && mustStop()) return false;
    }
    this.#recent = recent;
    return true;
  }

  /** Reads older blocks, down to `floor`, until `mustStop`. */
  async reachBack(follower: Follower, head: Block, floor: number, mustStop: () => boolean): Promise<void> {
    const stretch = this.#stretch;
    let growth = WINDOW_GROWTH;
    for (let window = FIRST_WINDOW; stretch && stretch.from > floor && !mustStop(); ) {
      const from = Math.max(stretch.from - window, floor);
      const pages: RawLog[][] = [];
      try {
        for await (const { logs } of this.#pages(follower, from, stretch.from - 1, head)) pages.push(logs);
      } catch (error) {
        // The node may still have the window's later blocks.
        if (!isRpcFailure(error, "pruned") || window === 1) throw error;
        [window, growth] = [Math.ceil(window / WINDOW_GROWTH), 1];
        continue;
      }
      Object.assign(stretch, { from, logs: [...pages.flat(), ...stretch.logs] });
      // A window counts only once it is whole, so it stays a few requests wide.
      if (pages.length <= 2) window *= growth;
      await this.#saveNowAndThen();
    }
  }

  /**
   * These logs have no numbers, so nothing shows that a node left one out. One span of what is kept is therefore read again
   * each time, in turn or from `block`, and what it adds is kept.
   */
  async reread(follower: Follower, head: Block, block?: number): Promise<void> {
    const stretch = this.#stretch;
    if (!stretch) return;
    const wanted = block ?? stretch.rereadFrom;
    const from = wanted < stretch.from || wanted > stretch.to ? stretch.from : wanted;
    for await (const page of this.#pages(follower, from, stretch.to, head)) {
      const byPlace = new Map([...stretch.logs, ...page.logs].map((log) => [placeOf(log), log]));
      stretch.logs = [...byPlace].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, log]) => log);
      stretch.rereadFrom = page.block + 1;
      return;
    }
  }

  forget(): void {
    this.#stretch = undefined;
    this.#recent = [];
  }

  async save(): Promise<void> {
    const text = JSON.stringify(this.#stretch ?? null);
    if (!this.cache || !this.#isLoaded || text === this.#saved.text) return;
    // A full disk only costs the next reader time.
    await setSealedText(this.cache, this.#key, text).catch(() => undefined);
    this.#saved = { text, at: Date.now() };
  }

  async #saveNowAndThen(): Promise<void> {
    if (Date.now() - this.#saved.at > SAVE_INTERVAL_MS) await this.save();
  }

  /** What is kept, if it is of the chain of `head`, with its anchor as near to that as is settled. */
  async #anchoredAt({ rpc }: Follower, head: Block): Promise<Stretch> {
    if (!this.#isLoaded) {
      const text = this.cache && (await getSealedText(this.cache, this.#key));
      this.#stretch = (JSON.parse(text ?? "null") as Stretch | null) ?? undefined;
      this.#isLoaded = true;
    }
    const kept = this.#stretch?.anchor;
    if (kept && kept.number > head.number && !isLocalChain(this.chainId)) {
      throw new RpcError("behind", `The node is at block ${head.number}, behind block ${kept.number}, which was seen`);
    }
    if (kept && (kept.number > head.number || !(await isOnChain(rpc, kept.number, kept.hash)))) this.forget();

    const number = Math.max(head.number - SETTLED_DEPTH, 0);
    if (this.#stretch && this.#stretch.anchor.number >= number) return this.#stretch;
    const anchor = { number, hash: (await getBlock(rpc, number)).hash };
    // A chain's first block has no logs.
    const empty = { from: number === 0 ? 0 : number + 1, to: number, rereadFrom: 0, logs: [] };
    this.#stretch = { ...(this.#stretch ?? empty), anchor };
    return this.#stretch;
  }

  async *#pages(follower: Follower, fromBlock: number, toBlock: number, head: Block) {
    for await (const page of follower.logs({ contracts: this.contracts, topics: TOPICS, fromBlock, toBlock }, head)) {
      const logs = page.logs.filter(({ topics }) => TOPICS.includes(topics[0] ?? ""));
      if (!logs.every(isWellFormed)) throw new RpcError("behind", "The node's logs are malformed: use another");
      yield { block: page.block, logs };
    }
  }
}

const placeOf = ({ blockNumber, logIndex }: RawLog): bigint => (BigInt(blockNumber) << 32n) + BigInt(logIndex);
