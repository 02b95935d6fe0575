import type { Selectable } from "kysely";
import type { DepositRow } from "../../../keeper";
import type { Db, Schema } from "../../../service/database/schema";

// Each query reads a page from a place in an index, so the last page costs what the first does.

export type ReviewRow = Selectable<Schema["reviews"]>;

export async function getDeposits(db: Db, pool: number, ids: readonly number[]): Promise<DepositRow[]> {
  if (ids.length === 0) return [];
  return db.selectFrom("deposits").selectAll().where("pool", "=", pool).where("id", "in", ids).orderBy("id").execute();
}

/** How many deposits wait for a reviewer, counted no further than `most`. */
export async function countInReview(db: Db, most: number): Promise<number> {
  const some = db.selectFrom("deposits").select("id").where("status", "=", "review").limit(most);
  const { count } = await db
    .selectFrom(some.as("waiting"))
    .select((eb) => eb.fn.countAll<number>().as("count"))
    .executeTakeFirstOrThrow();
  return count;
}

export interface ReviewPage {
  /** The id that the page before ended with. */
  past?: number | undefined;
  ids?: readonly number[] | undefined;
  action?: ReviewRow["action"] | undefined;
  /** Of the subject or the author. */
  address?: string | undefined;
  limit: number;
}

/** Newest first. `deposit` is missing for a review of an address, and for one of a deposit that a reorg took away. */
export async function pageOfReviews(db: Db, { past, ids, action, address, limit }: ReviewPage) {
  let query = db.selectFrom("reviews").selectAll().orderBy("id", "desc").limit(limit);
  if (past !== undefined) query = query.where("id", "<", past);
  if (ids) query = query.where("id", "in", ids);
  if (action) query = query.where("action", "=", action);
  if (address) query = query.where((eb) => eb("address", "=", address).or(eb.fn("lower", ["author"]), "=", address));
  const reviews = await query.execute();

  const hashes = reviews.flatMap(({ tx_hash }) => tx_hash ?? []);
  const made =
    hashes.length === 0 ? [] : await db.selectFrom("deposits").selectAll().where("tx_hash", "in", hashes).execute();
  const keyOf = (row: ReviewRow | DepositRow) => `${row.pool} ${row.tx_hash} ${row.precommitment}`;
  const deposits = new Map(made.map((row) => [keyOf(row), row]));
  return reviews.map((review) => ({ ...review, deposit: deposits.get(keyOf(review)) }));
}

export type LoggedReview = Awaited<ReturnType<typeof pageOfReviews>>[number];
