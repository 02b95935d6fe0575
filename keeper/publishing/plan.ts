import { WORD_BITS } from "../../sdk/protocol/bitmap";
import type { VerdictMasks } from "../policy/verdict-masks";
import type { PoolState, RegistryState } from "../state/registry-state";
import { type Masks, NO_VOTES, tally } from "../state/tally";

/** This keeper's new masks for one word, and the word that the registry will tally from them. */
export interface WordVote extends Masks {
  index: number;
  word: bigint;
}

export interface VotePlan {
  /** Flags on deposits that are listed or that the keeper votes for. They add no include bit. */
  urgent: WordVote[];
  /** All else, as it stands once the urgent votes are in. */
  routine: WordVote[];
}

/** The word that the registry would tally from `word` if this keeper's masks for it were `masks`. */
export function wordAfter(registry: RegistryState, pool: PoolState, index: number, word: bigint, masks: Masks): bigint {
  const others = [...registry.keepers].filter((keeper) => keeper !== registry.identity.address);
  const theirs = others.map((keeper) => pool.masksOf(keeper, index));
  return tally(word, [...theirs, masks], registry.quorum, pool.bars[index] ?? 0n);
}

/** The words to submit so that the keeper's masks say what its verdicts say of the first `finalCount` deposits. It is pure. */
export function planVotes(
  registry: RegistryState,
  pool: PoolState,
  verdictMasks: VerdictMasks,
  finalCount: number,
): VotePlan {
  const self = registry.identity.address;
  const plan: VotePlan = { urgent: [], routine: [] };
  let nextNew = pool.words.length;

  for (let index = 0; index < Math.max(pool.words.length, verdictMasks.wordCount); index++) {
    const vote = (word: bigint, masks: Masks): WordVote => ({
      ...masks,
      index,
      word: wordAfter(registry, pool, index, word, masks),
    });
    const isFinal = (1n << BigInt(Math.min(Math.max(finalCount - index * WORD_BITS, 0), WORD_BITS))) - 1n;
    const [include, flag] = [verdictMasks.word(index).included & isFinal, verdictMasks.word(index).flagged & isFinal];
    let current: WordVote = { ...pool.masksOf(self, index), index, word: pool.words[index] ?? 0n };

    const flagged = vote(current.word, { included: current.included & ~flag, flagged: current.flagged | flag });
    const newFlags = flag & ~current.flagged;
    // A tally can also remove without a new flag, once the keepers have changed.
    if ((newFlags & (current.word | current.included)) | (current.word & ~flagged.word)) {
      plan.urgent.push(flagged);
      current = flagged;
    }

    const wanted = vote(current.word, { included: flagged.included | include, flagged: flagged.flagged & ~include });
    if (wanted.included === current.included && wanted.flagged === current.flagged && wanted.word === current.word)
      continue;
    // New words are appended without a gap, so those with nothing to vote on go too.
    for (; nextNew < index; nextNew++) plan.routine.push({ ...NO_VOTES, index: nextNew, word: 0n });
    nextNew = Math.max(nextNew, index + 1);
    plan.routine.push(wanted);
  }
  return plan;
}
