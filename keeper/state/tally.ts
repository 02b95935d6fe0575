/** One keeper's votes on the deposits of one word. The two share no bit. */
export interface Masks {
  included: bigint;
  flagged: bigint;
}

export const NO_VOTES: Masks = { included: 0n, flagged: 0n };

export const quorumOf = (keeperCount: number, minimumQuorum: number): number =>
  Math.max(Math.floor(keeperCount / 2) + 1, minimumQuorum);

/** A word after the registry tallies it, given the masks of every current keeper. */
export function tally(word: bigint, votes: readonly Masks[], quorum: number, barred: bigint): bigint {
  const joining = setInAtLeast(votes, "included", quorum);
  const leaving = setInAtLeast(votes, "flagged", Math.max(votes.length - quorum + 1, 1));
  return (word | joining) & ~leaving & ~barred;
}

function setInAtLeast(votes: readonly Masks[], kind: keyof Masks, threshold: number): bigint {
  // reached[k] holds the bits that are set in at least k of the masks seen so far.
  let reached = Array.from({ length: threshold + 1 }, (_, k): bigint => (k === 0 ? -1n : 0n));
  for (const masks of votes) reached = reached.map((bits, k, before) => bits | ((before[k - 1] ?? 0n) & masks[kind]));
  return reached[threshold] ?? 0n;
}
