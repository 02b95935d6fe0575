import { Mnemonic, wordlists } from "ethers";
import { ListDaoError } from "../../common/errors";

export const PHRASE_LENGTHS = [12, 15, 18, 21, 24];

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);

const folded = (text: string) => `${text}`.normalize("NFKD").toLowerCase();

/** In the order in which they stand. */
export const wordsIn = (text: string): string[] => folded(text).match(/[\p{L}\p{M}]+/gu) ?? [];

/**
 * A phrase as people paste it, in lower case with single spaces. Numbered words are put in the order of their numbers,
 * since a phrase in columns is copied row by row. Its errors quote no word.
 */
export function normalizePhrase(phrase: string): string {
  const pasted = wordsIn(phrase);
  if (!PHRASE_LENGTHS.includes(pasted.length)) {
    throw invalid(`A phrase has 12, 15, 18, 21 or 24 words, and this one has ${pasted.length}`);
  }
  const words = inNumberedOrder(pasted, (folded(phrase).match(/\d+/g) ?? []).map(Number));
  const unknown = words.findIndex((word) => wordlists.en?.getWordIndex(word) === -1);
  if (unknown >= 0)
    throw invalid(`Word ${unknown + 1} of the phrase is not in BIP-39's English list: check its spelling`);
  if (!Mnemonic.isValidMnemonic(words.join(" "))) {
    throw invalid("The phrase has a wrong checksum: check each word, and their order");
  }
  return words.join(" ");
}

function inNumberedOrder(words: string[], given: number[]): string[] {
  if (given.length === 0) return words;
  // A selection often starts after the first number.
  const numbers = given.length === words.length - 1 && !given.includes(1) ? [1, ...given] : given;
  const ordered = words.flatMap((_, place) => words[numbers.indexOf(place + 1)] ?? []);
  if (numbers.length === words.length && ordered.length === words.length) return ordered;
  throw invalid(`The phrase's numbers must be 1 to ${words.length}, each once: correct them, or leave them all out`);
}
