/** Deposit `id` is bit `id % 256` of word `id / 256`, in the list and in every mask of votes or bars. */
export const WORD_BITS = 256;

export const WHOLE_WORD = (1n << BigInt(WORD_BITS)) - 1n;

export const wordIndexOf = (depositId: number): number => Math.floor(depositId / WORD_BITS);

export const bitOf = (depositId: number): bigint => 1n << BigInt(depositId % WORD_BITS);

export const hasBit = (word: bigint, depositId: number): boolean => (word & bitOf(depositId)) !== 0n;

export const countBits = (bits: bigint | number): number => bits.toString(2).replaceAll("0", "").length;

/** The deposits whose bits are set in one word, in order. */
export function idsIn(wordIndex: number, word: bigint): number[] {
  const digits = word.toString(2);
  const ids: number[] = [];
  for (let bit = 0; bit < digits.length; bit++) {
    if (digits[digits.length - 1 - bit] === "1") ids.push(wordIndex * WORD_BITS + bit);
  }
  return ids;
}
