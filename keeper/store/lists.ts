import { hasBit, wordIndexOf } from "../../sdk/protocol/bitmap";
import { BATCH_SIZE } from "./batches";
import type { Db } from "./schema";

export type Epoch = NonNullable<Awaited<ReturnType<typeof getEpoch>>>;

/** A pool's newest epoch, or the first that had a root. */
export function getEpoch(db: Db, pool: number, root?: string) {
  return db
    .selectFrom("epochs")
    .selectAll()
    .where((eb) => eb.and(root === undefined ? { pool } : { pool, root }))
    .orderBy("epoch", root === undefined ? "desc" : "asc")
    .limit(1)
    .executeTakeFirst();
}

/** A pool's list at one epoch, with the deposits that it speaks of. */
export class ListView {
  /** With `isHistorical`, only the epoch's bits and deposit count matter, so the answers never change. */
  static async open(db: Db, pool: number, epoch: Epoch | undefined, isHistorical: boolean): Promise<ListView> {
    const rows = await db
      .selectFrom("list_words")
      .select(["word_index", "word"])
      .where("pool", "=", pool)
      .where("epoch", "<=", epoch?.epoch ?? 0)
      .orderBy("word_index")
      .orderBy("epoch")
      .execute();
    const words = new Map(rows.map((row) => [row.word_index, BigInt(row.word)]));
    return new ListView(db, pool, words, isHistorical ? epoch?.deposit_count : undefined);
  }

  private constructor(
    private readonly db: Db,
    private readonly pool: number,
    private readonly words: Map<number, bigint>,
    private readonly historicalCount: number | undefined,
  ) {}

  /** The deposits on one side of the list, in order, a page at a time. */
  async *deposits(side: "inclusion" | "exclusion") {
    for (let after = -1; ; ) {
      const rows = await this.#select().where("id", ">", after).orderBy("id").limit(BATCH_SIZE).execute();
      const last = rows.at(-1);
      if (!last) return;
      yield rows.filter((row) => this.#isListed(row) === (side === "inclusion"));
      after = last.id;
    }
  }

  /** Those of the addresses that have a deposit on the list, and none flagged. */
  async includedAmong(addresses: readonly string[]): Promise<Set<string>> {
    if (addresses.length === 0) return new Set();
    const rows = await this.#select().where("depositor", "in", addresses).execute();
    const included = new Set(rows.filter((row) => this.#isListed(row)).map((row) => row.depositor));
    for (const { depositor, status } of rows) {
      if (status === "flagged" && this.historicalCount === undefined) included.delete(depositor);
    }
    return included;
  }

  /** The depositor of each of the commitments that is on the list. */
  async listedAmong(commitments: readonly string[]): Promise<Map<string, string>> {
    if (commitments.length === 0) return new Map();
    const rows = await this.#select().where("commitment", "in", commitments).execute();
    return new Map(rows.filter((row) => this.#isListed(row)).map((row) => [row.commitment, row.depositor]));
  }

  #select() {
    return this.db
      .selectFrom("deposits")
      .select(["id", "depositor", "commitment", "tx_hash", "status"])
      .where("pool", "=", this.pool)
      .$if(this.historicalCount !== undefined, (query) => query.where("id", "<", this.historicalCount ?? 0));
  }

  #isListed({ id }: { id: number }): boolean {
    return hasBit(this.words.get(wordIndexOf(id)) ?? 0n, id);
  }
}
