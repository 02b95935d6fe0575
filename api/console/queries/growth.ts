import { countDepositsBy } from "../../../keeper";
import { idsIn } from "../../../sdk/protocol/bitmap";
import { BATCH_SIZE, groupBy } from "../../../service/database/batches";
import { getMeta } from "../../../service/database/meta";
import type { Db, Schema } from "../../../service/database/schema";
import { inSnapshot } from "../../../service/database/snapshot";
import { getDeposits } from "./browse";

export interface Point {
  timestamp: number;
  count: number;
}

/** Up to `most` evenly spaced places among `length`, the first and the last among them. */
export const spreadOver = (length: number, most: number): number[] => [
  ...new Set(Array.from({ length: length === 0 ? 0 : most }, (_, i) => Math.round((i * (length - 1)) / (most - 1)))),
];

/** How a pool's deposits grew. Ids count up in time, so a sample of them draws the curve. */
export async function sampleDeposits(db: Db, pool: number, points: number): Promise<Point[]> {
  const ids = spreadOver(await countDepositsBy(db, pool, Number.MAX_SAFE_INTEGER), points);
  return (await getDeposits(db, pool, ids)).map(({ id, timestamp }) => ({ timestamp, count: id + 1 }));
}

export interface Moved {
  count: number;
  firstIds: number[];
}

export type SizedEpoch = Schema["epochs"] & { size: number; added: Moved; removed: Moved };

const IDS_KEPT = 5;

/** A pool's epochs with the list's size after each, which only a replay of all its words can give. */
export class ListGrowth {
  #epochs: SizedEpoch[] = [];
  #words: bigint[] = [];
  #rollbacks = 0;

  constructor(private readonly pool: number) {}

  /** Oldest first. It reads only what is new, and must not run twice at once. */
  async read(db: Db): Promise<readonly SizedEpoch[]> {
    while (await inSnapshot(db, (snapshot) => this.#readMore(snapshot))) await new Promise(setImmediate);
    return this.#epochs;
  }

  async #readMore(db: Db): Promise<boolean> {
    const rollbacks = (await getMeta(db, "rollbacks")) ?? 0;
    if (rollbacks !== this.#rollbacks) [this.#epochs, this.#words, this.#rollbacks] = [[], [], rollbacks];
    const epochs = await db
      .selectFrom("epochs")
      .selectAll()
      .where("pool", "=", this.pool)
      .where("epoch", ">", this.#epochs.at(-1)?.epoch ?? -1)
      .orderBy("epoch")
      .limit(BATCH_SIZE)
      .execute();
    const [first, last] = [epochs[0], epochs.at(-1)];
    if (!first || !last) return false;
    // By block alone: asked for a pool too, SQLite would read all of that pool's words.
    const words = await db
      .selectFrom("list_words")
      .selectAll()
      .where("block", ">=", first.block)
      .where("block", "<=", last.block)
      .execute();
    const ours = words.filter(({ pool }) => pool === this.pool).sort((a, b) => a.word_index - b.word_index);
    const byEpoch = groupBy(ours, ({ epoch }) => epoch);
    for (const epoch of epochs) this.#apply(epoch, byEpoch.get(epoch.epoch) ?? []);
    return epochs.length === BATCH_SIZE;
  }

  #apply(epoch: Schema["epochs"], changes: Schema["list_words"][]): void {
    const [added, removed]: [number[], number[]] = [[], []];
    for (const { word_index: index, word } of changes) {
      const [before, after] = [this.#words[index] ?? 0n, BigInt(word)];
      added.push(...idsIn(index, after & ~before));
      removed.push(...idsIn(index, before & ~after));
      this.#words[index] = after;
    }
    const size = (this.#epochs.at(-1)?.size ?? 0) + added.length - removed.length;
    const moved = (ids: number[]) => ({ count: ids.length, firstIds: ids.slice(0, IDS_KEPT) });
    this.#epochs.push({ ...epoch, size, added: moved(added), removed: moved(removed) });
  }
}
