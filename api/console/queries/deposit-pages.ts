import { type SelectQueryBuilder, sql } from "kysely";
import { AMOUNT_KEY, amountKeyOf, countDepositsBy, type DepositRow } from "../../../keeper";
import type { Db, Schema } from "../../../service/database/schema";
import { unindexed } from "../../../service/database/unindexed";
import type { Reason, Status } from "../../../service/database/values";
import { HttpError } from "../../http/errors";
import { getDeposits } from "./browse";

// If one filter leaves few deposits, those are read and sorted. Otherwise matches are common enough to be picked
// from the index that has the page's order. SQLite has no statistics with which to make that choice itself.
const FEW = 5_000;

const REASONS_OF: Record<Status, Reason[]> = {
  flagged: ["sanctions", "risk", "reviewer", "barred", "non_compliant_withdrawal", "untrusted_key"],
  exited: ["exited"],
  review: ["uncertain", "unexplained_flag"],
  included: ["cleared"],
  waiting: ["too_young", "stale_list", "unscreened"],
};

export type DepositOrder = "newest" | "oldest" | "largest" | "smallest";

/** Every bound is inclusive. */
export interface DepositPage {
  pool: number;
  /** `exited` finds every deposit that has exited, flagged ones too. */
  status?: Status | undefined;
  since?: number | undefined;
  until?: number | undefined;
  least?: bigint | undefined;
  most?: bigint | undefined;
  order: DepositOrder;
  /** The id that the page before ended with. */
  past?: number | undefined;
  limit: number;
}

type Query = SelectQueryBuilder<Schema, "deposits", DepositRow>;
type Ids = { first: number; last: number };

const amountKey = sql.raw<string>(AMOUNT_KEY);
const unindexedAmountKey = sql<string>`(${amountKey} || '')`;

export async function pageOfDeposits(db: Db, page: DepositPage, few = FEW): Promise<DepositRow[]> {
  const { pool, status, order, past, limit } = page;
  const isByAmount = order === "largest" || order === "smallest";
  const [direction, beyond] =
    order === "oldest" || order === "smallest" ? (["asc", ">"] as const) : (["desc", "<"] as const);
  const ids = await idsMadeIn(db, page);
  const all = db.selectFrom("deposits").selectAll().where("pool", "=", pool);
  const narrow = await narrowest(db, all, page, ids, few);
  const source = narrow ? (db.selectFrom(narrow.as("deposits")).selectAll() as unknown as Query) : all;

  if (isByAmount) {
    const matching = withAmounts(withIds(source, ids, unindexed("id")), page, amountKey)
      .$call((query) => withStatus(query, page))
      .limit(limit);
    const inOrder = matching.orderBy(amountKey, direction).orderBy("id", direction);
    if (past === undefined) return inOrder.execute();
    const [last] = await getDeposits(db, pool, [past]);
    if (!last) throw new HttpError(404, "past is no deposit of this pool");
    // In a pool of one denomination every deposit ties, so ties are read from their own place in the index.
    const key = amountKeyOf(BigInt(last.value));
    const ties = matching.where(amountKey, "=", key).where("id", beyond, past).orderBy("id", direction);
    return [...(await ties.execute()), ...(await inOrder.where(amountKey, beyond, key).execute())].slice(0, limit);
  }

  if (past !== undefined && direction === "asc") ids.first = Math.max(ids.first, past + 1);
  if (past !== undefined && direction === "desc") ids.last = Math.min(ids.last, past - 1);
  const inOrder = withAmounts(withIds(source, ids), page, unindexedAmountKey).orderBy("id", direction).limit(limit);
  if (narrow || !status || status === "exited") return withStatus(inOrder, page).execute();
  // The index orders a status by reason first, so each reason is read alone and nothing large is sorted.
  const rows: DepositRow[] = [];
  for (const reason of REASONS_OF[status])
    rows.push(...(await inOrder.where((eb) => eb.and({ status, reason })).execute()));
  return rows.sort((a, b) => (direction === "asc" ? a.id - b.id : b.id - a.id)).slice(0, limit);
}

const withIds = (query: Query, { first, last }: Ids, id = sql.ref<number>("id")): Query =>
  query.where(id, ">=", first).where(id, "<=", last);

const withAmounts = (query: Query, { least, most }: DepositPage, key: typeof amountKey): Query =>
  query
    .$if(least !== undefined, (bounded) => bounded.where(key, ">=", amountKeyOf(least ?? 0n)))
    .$if(most !== undefined, (bounded) => bounded.where(key, "<=", amountKeyOf(most ?? 0n)));

/** Row by row, so that it does not choose the index. */
function withStatus(query: Query, { pool, status }: DepositPage): Query {
  if (!status) return query;
  if (status !== "exited") return query.where(sql<string>`coalesce(status, '')`, "=", status);
  return query.where(
    sql<boolean>`exists (select 1 from exits where exits.pool = ${pool} and deposit_id = deposits.id)`,
  );
}

/** The deposits that one filter leaves, if any leaves no more than `few`. */
async function narrowest(db: Db, all: Query, page: DepositPage, ids: Ids, few: number): Promise<Query | undefined> {
  const { pool, status, least, most, order } = page;
  const hasAmounts = least !== undefined || most !== undefined;
  const exited = db.selectFrom("exits").select("deposit_id").where("pool", "=", pool);
  const isByDateAlone = !hasAmounts && (order === "newest" || order === "oldest");
  if (isByDateAlone && status !== "exited") return undefined;
  if (ids.last - ids.first < few) return withIds(all, ids).limit(few);

  const candidates = [
    status === "exited" && all.where("id", "in", exited.limit(few + 1)),
    status &&
      status !== "exited" &&
      withIds(all, ids).where("status", "=", status).where("reason", "in", REASONS_OF[status]),
    hasAmounts && withAmounts(all, page, amountKey),
  ];
  for (const candidate of candidates) {
    if (!candidate) continue;
    const beyondFew = candidate.clearSelect().select("id").limit(1).offset(few);
    // The limit keeps the database from merging this query into the one around it.
    if (!(await beyondFew.executeTakeFirst())) return candidate.limit(few);
  }
  return undefined;
}

/** Ids count up in time, so a span of time is a span of ids, and bisection finds it without an index. */
async function idsMadeIn(db: Db, { pool, since, until }: DepositPage): Promise<Ids> {
  const count = await countDepositsBy(db, pool, Number.MAX_SAFE_INTEGER);
  async function countBefore(time: number): Promise<number> {
    let [low, high] = [0, count];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const [row] = await getDeposits(db, pool, [middle]);
      if (row && row.timestamp < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  return {
    first: since === undefined ? 0 : await countBefore(since),
    last: (until === undefined ? count : await countBefore(until + 1)) - 1,
  };
}
