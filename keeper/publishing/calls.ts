import { Transaction } from "ethers";
import { MAX_WORDS_PER_CALL, poolAbi, registryAbi } from "../../sdk/chain/contracts";
import { CHECKPOINT_GAS_LIMIT } from "../../sdk/protocol/gas";
import type { Masks } from "../policy/tally";
import type { Attempt } from "../sending/journal";
import type { Call } from "../sending/sender";
import type { PoolState } from "../store/registry-state";
import type { WordVote } from "./plan";

/** One transaction's worth of work. */
export type Job =
  | { purpose: "checkpoint"; pool: PoolState }
  | { purpose: "votes"; pool: PoolState; words: WordVote[]; isUrgent: boolean };

export const checkpointCall = (pool: PoolState): Call => ({
  purpose: "checkpoint",
  isUrgent: false,
  to: pool.address,
  data: poolAbi.encodeFunctionData("checkpoint"),
  gasLimit: CHECKPOINT_GAS_LIMIT,
  expectedTopic: poolAbi.getEvent("Checkpointed").topicHash,
});

export function votesCall(registry: string, job: Job & { purpose: "votes" }, root: bigint, keeperCount: number): Call {
  const { pool, words, isUrgent } = job;
  const column = <Key extends keyof WordVote>(key: Key) => words.map((word) => word[key]);
  const wordCount = Math.max(pool.words.length, ...column("index").map((index) => index + 1));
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
    gasLimit: submitGasLimit(words.length, wordCount, keeperCount),
    expectedTopic: registryAbi.getEvent("VotesSubmitted").topicHash,
  };
}

/** The worst case, since an estimate misses the hashing that follows if another keeper's vote lands first. */
export function submitGasLimit(words: number, wordCount: number, keeperCount: number): bigint {
  const depth = Math.ceil(Math.log2(wordCount));
  const eachWord = 190_000 + 5_000 * keeperCount + 32_000 * depth;
  return BigInt(250_000 + 75_000 * depth + words * eachWord);
}

/** The most words that fit a call with this much gas, and at least one. */
export function wordsWithin(gas: bigint, wordCount: number, keeperCount: number): number {
  let words = MAX_WORDS_PER_CALL;
  while (words > 1 && submitGasLimit(words, wordCount, keeperCount) > gas) words--;
  return words;
}

/** The votes in a stored transaction. */
export function votesIn({ raw }: Attempt): { pool: string; words: (Masks & { index: number })[] } {
  const call = registryAbi.decodeFunctionData("submit", Transaction.from(raw).data);
  const [pool, indexes, included, flagged] = call as unknown as [string, bigint[], bigint[], bigint[]];
  const words = [...indexes].map((index, i) => ({
    index: Number(index),
    included: included[i] ?? 0n,
    flagged: flagged[i] ?? 0n,
  }));
  return { pool: pool.toLowerCase(), words };
}
