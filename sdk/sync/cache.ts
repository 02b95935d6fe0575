import { sha256 } from "ethers";
import type { Block } from "../chain/blocks";
import { getCached, getSealedText, setSealedText } from "../common/sealed-text";
import type { ChainCache } from "../common/store";
import type { PoolId } from "../protocol/context";
import { InclusionList } from "../protocol/inclusion-list";
import type { Extent, Ledger } from "./ledger";
import type { Votes } from "./votes";

/** Part of every key, so a release with another format starts afresh. Version 1 held events that were not checked. */
const CACHE_VERSION = 2;
const PAGE_ROWS = 4_096;

/** A block that has been scanned, and what the ledger held at its end. */
export interface Mark {
  block: number;
  extent: Extent;
}

type BlockId = Pick<Block, "number" | "hash">;

/** A mark that is deep enough to build on. Each event up to it has passed the checks of a single event. */
export interface ResumePoint extends Mark {
  /** The mark up to which a root of the pool bears the notes out too. */
  proven: Mark;
  /** The pool's first block. A restarted local chain has another, though its addresses are the same. */
  origin: BlockId;
  /** A deep block at or after the resume point, whose hash covers it. */
  settled: BlockId;
  /** The newest head that was read from. */
  seen: Pick<Block, "number" | "timestamp">;
  /** The event at which the next second reading starts. */
  rereadFrom: number;
}

interface Contents {
  /** The resume point, under the name that caches of this version give it. */
  anchor: ResumePoint;
  /** Of each page of each table, as far as the resume point reaches. So a page may grow before its contents are rewritten. */
  digests: string[][];
}

/** Keeps a ledger up to its resume point, in pages, and writes only those that changed. Whatever is damaged counts as absent. */
export class LedgerCache {
  readonly #prefix: string;
  #digests: string[][] = [];
  #lengths: number[] = [];
  #listRoot?: bigint;
  #votes?: Votes;

  constructor(
    private readonly store: ChainCache,
    pool: PoolId,
  ) {
    this.#prefix = `chain-v${CACHE_VERSION}-${pool.chainId}-${pool.address.toLowerCase()}`;
  }

  /** Fills an empty ledger. If it gives no resume point, what it has put there is of no use. */
  async load(ledger: Ledger): Promise<ResumePoint | undefined> {
    const text = await this.#getText("contents");
    if (!text) return undefined;
    const { anchor: resumePoint, digests } = JSON.parse(text) as Contents;
    for (const [t, table] of ledger.tables.entries()) {
      for (const [page, digest] of (digests[t] ?? []).entries()) {
        const rows = Math.min(PAGE_ROWS, (resumePoint.extent.rows[t] ?? 0) - table.length);
        const bytes = (await this.#get(`${t}-${page}`))?.subarray(0, rows * table.rowBytes);
        if (!bytes || sha256(bytes) !== digest) return undefined;
        table.pushBytes(bytes);
      }
      table.savedLength = table.length;
    }
    this.#digests = digests;
    this.#lengths = [...resumePoint.extent.rows];
    return resumePoint;
  }

  async loadList(): Promise<InclusionList | undefined> {
    const text = await this.#getText("list");
    const list = text ? InclusionList.import(text) : undefined;
    this.#listRoot = list?.root;
    return list;
  }

  async loadVotes(): Promise<Votes | undefined> {
    const text = await this.#getText("votes");
    this.#votes = text ? (JSON.parse(text) as Votes) : undefined;
    return this.#votes;
  }

  async save(ledger: Ledger, resumePoint: ResumePoint | undefined, list?: InclusionList, votes?: Votes): Promise<void> {
    try {
      if (resumePoint) await this.#saveLedger(ledger, resumePoint);
      if (votes && votes !== this.#votes) await this.#setText("votes", JSON.stringify(votes));
      this.#votes = votes ?? this.#votes;
      if (!list || list.root === this.#listRoot) return;
      await this.#setText("list", list.export());
      this.#listRoot = list.root;
    } catch {
      // A full disk must not keep anyone from their money. What was not written is tried again at the next sync.
    }
  }

  async #saveLedger(ledger: Ledger, resumePoint: ResumePoint): Promise<void> {
    for (const [t, table] of ledger.tables.entries()) {
      const length = resumePoint.extent.rows[t] ?? 0;
      const digests = (this.#digests[t] ?? []).slice(0, Math.ceil(length / PAGE_ROWS));
      this.#digests[t] = digests;
      // After a rewind, the last page's digest covers rows that are gone.
      if (length > 0 && length < (this.#lengths[t] ?? 0)) table.savedLength = Math.min(table.savedLength, length - 1);
      while (table.savedLength < length) {
        const page = Math.floor(table.savedLength / PAGE_ROWS);
        const end = Math.min((page + 1) * PAGE_ROWS, length);
        const bytes = table.bytesOf(page * PAGE_ROWS, end);
        await this.store.set(`${this.#prefix}-${t}-${page}`, bytes);
        digests[page] = sha256(bytes);
        table.savedLength = end;
      }
      this.#lengths[t] = length;
    }
    const contents = JSON.stringify({ anchor: resumePoint, digests: this.#digests } satisfies Contents);
    await this.#setText("contents", contents);
  }

  #get(name: string): Promise<Uint8Array | undefined> {
    return getCached(this.store, `${this.#prefix}-${name}`);
  }

  #getText(name: string): Promise<string | undefined> {
    return getSealedText(this.store, `${this.#prefix}-${name}`);
  }

  #setText(name: string, text: string): Promise<void> {
    return setSealedText(this.store, `${this.#prefix}-${name}`, text);
  }
}
