import { sql } from "kysely";
import type { Db } from "../../../service/database/schema";
import { unindexed } from "../../../service/database/unindexed";
import type { IndexVersion } from "./index-version";
import { hasBitIn, hasFlagOrBar, isFlaggedInPublic, type OwnKeys } from "./mined-flags";

/** A pool's list at one epoch, and the number of deposits that it covers. */
export interface List {
  pool: number;
  /** 0 before the first. */
  epoch: number;
  depositCount: number;
  /** If so, only the bits matter. If not, a mined flag or a bar on any of an address's deposits excludes it. */
  isHistorical: boolean;
}

/** An address or a commitment, and the list to look it up in. One statement can serve many lists. */
export type Question = readonly [subject: string, list: List];

/** `undecided`: it has a listed deposit, and one with a flag or a bar on chain that is not decided yet. */
export type Standing = "included" | "excluded" | "undecided";

/** Whether the deposit `d` is on the asked list. */
const IS_LISTED = hasBitIn(sql`select w.word from list_words w
  where w.pool = asked.pool and w.word_index = d.id / 256 and w.epoch <= asked.epoch order by w.epoch desc limit 1`);

const THEIRS = sql`select 1 from deposits d where d.depositor = asked.subject and d.pool = asked.pool`;
const THEIR_UNDECIDED = sql`${THEIRS} and d.id < asked.deposit_count and coalesce(d.status, '') = ''`;

function asked(questions: readonly Question[]) {
  const rows = questions.map(([subject, { pool, epoch, depositCount, isHistorical }], n) => {
    // PostgreSQL would take these for text if they were parameters.
    const numbers = [n, pool, epoch, depositCount, isHistorical].map(Number).join();
    return sql`(${subject}, ${sql.raw(numbers)})`;
  });
  return sql`with asked (subject, n, pool, epoch, deposit_count, is_historical) as (values ${sql.join(rows)})`;
}

/** Each address's standing, in order. It reads only indexes if the caller knows that no deposit is undecided. */
export async function getStandings(db: Db, questions: readonly Question[], { hasUndecided, ownKeys }: IndexVersion) {
  if (questions.length === 0) return [];
  // An address with many deposits is costly, and a batch could name it a thousand times.
  const keyOf = ([address, list]: Question) =>
    `${address} ${list.pool} ${list.epoch} ${list.depositCount} ${list.isHistorical}`;
  const distinct = new Map(questions.map((question) => [keyOf(question), question]));
  const { rows } = await sql<{ standing: Standing | null }>`${asked([...distinct.values()])}
    select case
      when not exists (${THEIRS} and d.id < asked.deposit_count and ${IS_LISTED}) then 'excluded'
      when asked.is_historical = 1 then 'included'
      when exists (${THEIRS} and d.status = 'flagged') then null
      ${hasUndecided ? sql`when exists (${THEIR_UNDECIDED}) then null` : sql``}
      else 'included'
    end as standing from asked order by n`.execute(db);
  // Few addresses are both listed and flagged, so the others are spared the longer statement.
  const open = [...distinct.values()].filter((_, n) => !rows[n]?.standing);
  const settled = await getStandingsByFlags(db, open, ownKeys);
  const standings = new Map([...distinct.keys()].map((key, n) => [key, rows[n]?.standing ?? settled.shift()]));
  return questions.map((question) => standings.get(keyOf(question)));
}

/** For addresses that have a deposit on the current list. */
async function getStandingsByFlags(db: Db, questions: readonly Question[], keys: OwnKeys): Promise<Standing[]> {
  if (questions.length === 0) return [];
  const { rows } = await sql<{ standing: Standing }>`${asked(questions)}
    select case
      when exists (${THEIRS} and ${isFlaggedInPublic(keys)}) then 'excluded'
      when exists (${THEIR_UNDECIDED} and ${hasFlagOrBar(keys)}) then 'undecided'
      else 'included'
    end as standing from asked order by n`.execute(db);
  return rows.map((row) => row.standing);
}

/** For each commitment in order, its depositor if it is on the list, or else null. */
export async function getListedDepositors(db: Db, questions: readonly Question[]): Promise<(string | null)[]> {
  if (questions.length === 0) return [];
  // The subtraction forces SQLite and PostgreSQL to use the index of commitments, whatever their statistics say.
  const { rows } = await sql<{ depositor: string | null }>`${asked(questions)}
    select (
      select d.depositor from deposits d
      where d.commitment = asked.subject and d.pool - asked.pool = 0 and ${IS_LISTED}
    ) as depositor from asked order by n`.execute(db);
  return rows.map((row) => row.depositor);
}

/** The list's next depositors after one, each once, in the order of their addresses. */
export async function getDepositors(db: Db, { pool, depositCount }: List, after: string, limit: number) {
  const { rows } = await sql<{ depositor: string }>`select distinct depositor from deposits
    where depositor > ${after} and ${unindexed("pool")} = ${pool} and ${unindexed("id")} < ${depositCount}
    order by depositor limit ${limit}`.execute(db);
  return rows.map((row) => row.depositor);
}

/** The depositor of each of a pool's first undecided deposits. */
export async function getUndecidedDepositors(db: Db, pool: number, limit: number): Promise<string[]> {
  const rows = await db
    .selectFrom("deposits")
    .select("depositor")
    .where("pool", "=", pool)
    .where("status", "is", null)
    .limit(limit)
    .execute();
  return rows.map((row) => row.depositor);
}
