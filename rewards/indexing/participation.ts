import { KEEPER_ROLE } from "../../sdk/chain/roles";
import { countBits } from "../../sdk/protocol/bitmap";
import { batchesOf, groupBy } from "../../service/database/batches";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { type Period, VOTE_GRACE } from "../formula/period";

const WORDS_PER_QUERY = 200;

export interface Participation {
  /** How many deposits first joined a list in the period, in all pools. */
  deposits: number;
  /** How many of them each keeper voted on in time. It has everyone who voted so, or held the role in the period. */
  voted: Map<string, number>;
}

/** The deposits of one word that first joined the list together. */
interface Joining {
  bits: bigint;
  timestamp: number;
}

/** Counts what the index holds up to `finalBlock`. Call it within a snapshot. */
export async function readParticipation(db: Db, period: Period, finalBlock: number): Promise<Participation> {
  const keepers = await keepersOf(db, period, finalBlock);
  const voted = new Map([...keepers.keys()].map((keeper) => [keeper, 0]));
  let deposits = 0;

  for (const { pool, indexes } of await changedWords(db, period, finalBlock)) {
    const joinings = await joiningsIn(db, pool, indexes, period, finalBlock);
    for (const { bits } of [...joinings.values()].flat()) deposits += countBits(bits);
    for (const [keeper, count] of voted) {
      const votes = await db
        .selectFrom("votes")
        .select(["word_index", "timestamp", "included", "flagged"])
        .where((eb) => eb.and({ pool, keeper }))
        .where("word_index", "in", indexes)
        .where("block", "<=", finalBlock)
        .orderBy("word_index")
        .orderBy("sequence")
        .execute();
      let inTime = 0;
      for (const [index, ofWord] of groupBy(votes, (vote) => vote.word_index)) {
        inTime += countVoted(joinings.get(index) ?? [], ofWord);
      }
      voted.set(keeper, count + inTime);
    }
  }
  return { deposits, voted: new Map([...voted].filter(([keeper, count]) => count > 0 || keepers.get(keeper))) };
}

/** Both lists are in order of time. A bit that was ever set counts, even if a later mask dropped it. */
function countVoted(joinings: Joining[], votes: { timestamp: number; included: string; flagged: string }[]): number {
  let [count, everVoted, next] = [0, 0n, 0];
  for (const { bits, timestamp } of joinings) {
    for (let vote = votes[next]; vote && vote.timestamp <= timestamp + VOTE_GRACE; vote = votes[++next]) {
      everVoted |= BigInt(vote.included) | BigInt(vote.flagged);
    }
    count += countBits(bits & everVoted);
  }
  return count;
}

/** Everyone who was ever a keeper, in order of address, and whether at some time in the period. */
async function keepersOf(db: Db, { start, end }: Period, finalBlock: number): Promise<Map<string, boolean>> {
  const contract = (await getMeta(db, "deployment"))?.registry ?? "";
  const changes = await db
    .selectFrom("roles")
    .select(["account", "is_granted", "timestamp"])
    .where((eb) => eb.and({ contract, role: KEEPER_ROLE }))
    .where("block", "<=", finalBlock)
    .orderBy("account")
    .orderBy("sequence")
    .execute();
  const keepers = new Map<string, boolean>();
  for (const { account, is_granted, timestamp } of changes) {
    const wasKeeper = timestamp > start && (keepers.get(account) ?? false);
    keepers.set(account, wasKeeper || (is_granted === 1 && timestamp < end));
  }
  return keepers;
}

const wordHistory = (db: Db, end: number, finalBlock: number) =>
  db
    .selectFrom("list_words as words")
    .innerJoin("epochs", (on) => on.onRef("epochs.pool", "=", "words.pool").onRef("epochs.epoch", "=", "words.epoch"))
    .where("epochs.timestamp", "<", end)
    .where("epochs.block", "<=", finalBlock);

async function changedWords(db: Db, { start, end }: Period, finalBlock: number) {
  const rows = await wordHistory(db, end, finalBlock)
    .select(["words.pool", "words.word_index"])
    .distinct()
    .where("epochs.timestamp", ">=", start)
    .execute();
  return [...groupBy(rows, (row) => row.pool)].flatMap(([pool, words]) =>
    [...batchesOf(words, WORDS_PER_QUERY)].map((batch) => ({ pool, indexes: batch.map((row) => row.word_index) })),
  );
}

async function joiningsIn(db: Db, pool: number, indexes: number[], { start, end }: Period, finalBlock: number) {
  const rows = await wordHistory(db, end, finalBlock)
    .select(["words.word_index", "words.word", "epochs.timestamp"])
    .where("words.pool", "=", pool)
    .where("words.word_index", "in", indexes)
    .orderBy("words.word_index")
    .orderBy("words.epoch")
    .execute();
  const joinings = new Map<number, Joining[]>();
  for (const [index, history] of groupBy(rows, (row) => row.word_index)) {
    const inPeriod: Joining[] = [];
    let everListed = 0n;
    for (const { word, timestamp } of history) {
      const bits = BigInt(word) & ~everListed;
      everListed |= bits;
      if (timestamp >= start) inPeriod.push({ bits, timestamp });
    }
    joinings.set(index, inPeriod);
  }
  return joinings;
}

/** The pools that the registry had before a time, and whose events this index leaves out. */
export async function getUnindexedPools(db: Db, before: number): Promise<string[]> {
  const rows = await db
    .selectFrom("settings")
    .select("subject")
    .distinct()
    .where("name", "=", "waiting_period")
    .where("timestamp", "<", before)
    .where("subject", "not in", db.selectFrom("pools").select("address"))
    .execute();
  return rows.map(({ subject }) => subject);
}
