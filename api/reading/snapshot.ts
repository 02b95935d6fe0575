import { getAddress, ZeroHash } from "ethers";
import type { LRUCache } from "lru-cache";
import type { z } from "zod";
import { countDepositsBy, type Epoch, getEpoch, getPools, type StoredPool } from "../../keeper";
import { clockSeconds, isoTimeWithMs } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import { HttpError, unavailable } from "../http/errors";
import type { freshness, metadata } from "../http/replies";
import { getEpochsFrom, getLastRemoval, getWords } from "./queries/epochs";
import type { IndexVersion } from "./queries/index-version";
import type { List } from "./queries/membership";
import { getLastVoteBlock } from "./queries/mined-flags";

export type Memory = LRUCache<string, { value: unknown }>;

/** The parameters that choose a list. */
export interface Choice {
  pool?: string | undefined;
  merkle_root?: string | undefined;
  epoch?: number | undefined;
}

export interface ChosenList extends List {
  poolAddress: string;
  /** Undefined before the pool's first epoch. */
  published: Epoch | undefined;
}

/** The keeper's database at one moment. */
export class Snapshot {
  constructor(
    readonly db: Db,
    readonly indexVersion: IndexVersion & { syncedAt: number },
    private readonly memory: Memory,
    private readonly maxIndexAge: number,
  ) {}

  /** For what only a reorg can change. */
  async untilReorg<T>(name: string, load: () => Promise<T>): Promise<T> {
    const key = `${this.indexVersion.rollbacks} ${name}`;
    const known = this.memory.get(key) ?? { value: await load() };
    this.memory.set(key, known);
    return known.value as T;
  }

  untilNextBlock<T>(name: string, load: () => Promise<T>): Promise<T> {
    return this.untilReorg(`${this.indexVersion.block} ${name}`, load);
  }

  /** For what a verdict, a vote or a bar can change. */
  async untilNextVerdict<T>(name: string, load: () => Promise<T>): Promise<T> {
    const { hasUndecided, statusChange, ownKeys } = this.indexVersion;
    // After a reindex, a verdict that is the same as before is no change of status.
    if (hasUndecided) return load();
    const lastVote = await this.untilNextBlock("last vote", () => getLastVoteBlock(this.db));
    return this.untilReorg(`${name} ${statusChange} ${lastVote} ${ownKeys}`, load);
  }

  get indexAge(): number {
    return Math.max(clockSeconds() - this.indexVersion.syncedAt, 0);
  }

  get freshness(): z.output<typeof freshness> {
    const { block, syncedAt } = this.indexVersion;
    return { indexed_block: block, synced_at: isoTimeWithMs(syncedAt), is_stale: this.indexAge > this.maxIndexAge };
  }

  /** A keeper that starts with another deployment file reorders them without a new block. */
  pools(): Promise<StoredPool[]> {
    return this.untilNextBlock(`pools ${this.indexVersion.syncedAt}`, () => getPools(this.db));
  }

  /** The current list, or the past one that is asked for. */
  async list({ pool: asked, merkle_root: root, epoch: number }: Choice): Promise<ChosenList> {
    const stored = (await this.pools()).find(({ address }) => asked === undefined || address === asked);
    if (!stored) throw new HttpError(404, "pool is not one of this deployment's");
    const { id: pool, address: poolAddress } = stored;
    const head = await this.untilNextBlock(`head ${pool}`, async () => ({
      published: await getEpoch(this.db, pool),
      depositCount: await countDepositsBy(this.db, pool, Number.MAX_SAFE_INTEGER),
    }));

    const isHistorical = root !== undefined || number !== undefined;
    const published = isHistorical ? await this.#pastEpoch(pool, root, number) : head.published;
    const { epoch = 0, deposit_count: countThen = 0 } = published ?? {};
    if (countThen > head.depositCount) throw unavailable("The epoch's deposits are not all indexed yet");
    const depositCount = isHistorical ? countThen : head.depositCount;
    return { pool, poolAddress, epoch, published, depositCount, isHistorical };
  }

  /** Misses are not cached, so that guessed values cannot fill the cache. */
  #pastEpoch(pool: number, root: string | undefined, number: number | undefined): Promise<Epoch> {
    return this.untilReorg(`epoch ${pool} ${root} ${number}`, async () => {
      const found = number === undefined ? await getEpoch(this.db, pool, root) : await this.#numbered(pool, number);
      if (!found) {
        const problem = number === undefined ? "merkle_root was never this pool's root" : "epoch is not published yet";
        throw new HttpError(404, problem);
      }
      if (root !== undefined && found.root !== root) throw new HttpError(404, "epoch did not have that merkle_root");
      return found;
    });
  }

  async #numbered(pool: number, number: number) {
    return (await getEpochsFrom(this.db, pool, number, 1)).find(({ epoch }) => epoch === number);
  }

  async words({ pool, epoch, published }: ChosenList): Promise<bigint[]> {
    return published ? this.untilReorg(`words ${pool} ${epoch}`, () => getWords(this.db, published)) : [];
  }

  lastRemoval(pool: number): Promise<number> {
    return this.untilNextBlock(`removal ${pool}`, () => getLastRemoval(this.db, pool));
  }

  /** All of a reply's metadata that does not depend on its records. */
  async describe(list: ChosenList): Promise<Omit<z.output<typeof metadata>, "total_records" | "next_cursor">> {
    const { pool, epoch, published } = list;
    const isValid = async () =>
      ((await this.#numbered(pool, epoch))?.lastWithRoot ?? -1) >= (await this.lastRemoval(pool));
    return {
      timestamp: published ? isoTimeWithMs(published.timestamp) : null,
      merkle_root: published?.root ?? ZeroHash,
      epoch,
      is_valid: await this.untilNextBlock(`valid ${pool} ${epoch}`, isValid),
      pool: getAddress(list.poolAddress),
      deposit_count: list.depositCount,
      ...this.freshness,
    };
  }
}
