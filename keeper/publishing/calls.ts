import { Transaction } from "ethers";
import { MAX_WORDS_PER_CALL, poolAbi, registryAbi } from "../../sdk/chain/contracts";
import {
  checkpointGasLimit,
  type GasPrices,
  gasFor,
  gasLimitFor,
  PRAGUE_PRICES,
  type Work,
} from "../../sdk/protocol/gas";
import { batchesOf } from "../../service/database/batches";
import type { Attempt } from "../../service/sending/journal";
import type { Call } from "../../service/sending/sender";
import type { PoolState } from "../state/registry-state";
import type { Masks } from "../state/tally";
import type { WordVote } from "./plan";

/** One transaction's worth of work. */
export type Job =
  | { purpose: "checkpoint"; pool: PoolState }
  | { purpose: "votes"; pool: PoolState; words: WordVote[]; isUrgent: boolean };

export const checkpointCall = (pool: PoolState, prices = PRAGUE_PRICES): Call => ({
  purpose: "checkpoint",
  isUrgent: false,
  to: pool.address,
  data: poolAbi.encodeFunctionData("checkpoint"),
  gasLimit: checkpointGasLimit(prices),
  expectedTopic: poolAbi.getEvent("Checkpointed").topicHash,
});

export function votesCall(
  registry: string,
  job: Job & { purpose: "votes" },
  root: bigint,
  keeperCount: number,
  prices: GasPrices,
): Call {
  const { pool, words, isUrgent } = job;
  const column = <Key extends keyof WordVote>(key: Key) => words.map((word) => word[key]);
  return {
    purpose: "votes",
    isUrgent,
    to: registry,
    data: registryAbi.encodeFunctionData("submit", [
      pool.address,
      column("index"),
      column("included"),
      column("flagged"),
      root,
    ]),
    gasLimit: votesGasLimit(pool, words, keeperCount, prices),
    expectedTopic: registryAbi.getEvent("VotesSubmitted").topicHash,
  };
}

export type VotedWord = Masks & { index: number };

/** The worst case at Prague's prices, since an estimate misses the hashing that follows if another keeper's vote lands first. */
export function submitGasLimit(words: number, wordCount: number, keeperCount: number): bigint {
  const depth = depthOf(wordCount);
  const eachWord = 190_000 + 5_000 * keeperCount + 32_000 * depth;
  return BigInt(250_000 + 75_000 * depth + words * eachWord);
}

const depthOf = (wordCount: number) => Math.ceil(Math.log2(wordCount));

function workOf(wordsBefore: number, words: readonly VotedWord[], keeperCount: number): Work {
  const wordCount = Math.max(wordsBefore, ...words.map(({ index }) => index + 1));
  const depth = depthOf(wordCount);
  const appended = wordCount - wordsBefore;
  const masks = words.flatMap(({ included, flagged }) => [included, flagged]).filter((mask) => mask !== 0n).length;
  // Only a longer list has new nodes: under two for each new word, and those above the word that was the last.
  const newNodes = appended > 0 ? 2 * appended + depth : 0;
  return {
    pragueLimit: submitGasLimit(words.length, wordCount, keeperCount),
    // The other two are the root and its epoch.
    newSlots: masks + words.length + newNodes + 2,
    changedSlots: 3 + words.length * (3 + depth),
    readSlots: 20 + keeperCount + depth + words.length * (2 * keeperCount + 1 + depth),
    dataBytes: 260 + 96 * words.length,
  };
}

export const votesGasLimit = (pool: PoolState, words: readonly VotedWord[], keeperCount: number, prices: GasPrices) =>
  gasLimitFor(workOf(pool.words.length, words, keeperCount), prices);

/** Splits votes into calls of as many words as fit in `gas`, and at least one. */
export function splitVotes(pool: PoolState, votes: WordVote[], keeperCount: number, prices: GasPrices, gas: bigint) {
  const fits = (words: WordVote[]) => {
    // The calls before it have appended every word up to its first.
    const wordsBefore = Math.max(pool.words.length, words[0]?.index ?? 0);
    return gasFor(workOf(wordsBefore, words, keeperCount), prices) <= gas;
  };
  for (let size = MAX_WORDS_PER_CALL; ; size--) {
    const calls = [...batchesOf(votes, size)];
    if (size === 1 || calls.every(fits)) return calls;
  }
}

/** The votes in a stored transaction. */
export function votesIn({ raw }: Attempt): { pool: string; words: VotedWord[]; root: bigint } {
  const call = registryAbi.decodeFunctionData("submit", Transaction.from(raw).data);
  const [pool, indexes, included, flagged, root] = call as unknown as [string, bigint[], bigint[], bigint[], bigint];
  const words = [...indexes].map((index, i) => ({
    index: Number(index),
    included: included[i] ?? 0n,
    flagged: flagged[i] ?? 0n,
  }));
  return { pool: pool.toLowerCase(), words, root };
}
