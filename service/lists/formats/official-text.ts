import { clean } from "./entry";

/** Something in a text that is, or was meant to be, an EVM address. */
export interface Found {
  /** In lower case. */
  value: string;
  isAddress: boolean;
  problem?: string;
}

const ADDRESS_DIGITS = 40;
const HASH_DIGITS = 64;
/** Fewer digits after 0x are a number, or a part of another chain's address. */
const MIN_DIGITS = 8;
/** The Cyrillic letters that are typed for those of an address, and the Latin ones in the same order. */
const CYRILLIC = "аАВсСеЕхХ";
const LATIN = "aABcCeExX";
/** A run of digits ends where the next address starts, since some are printed with nothing between. */
const DIGITS = "(?:(?!0x)[0-9a-f]){1,200}";
const START = new RegExp(`0x((?:${DIGITS})?)`, "gi");
const NEXT_PIECE = new RegExp(String.raw`^(?:-?\s+)(${DIGITS})(?=0x|[^0-9a-z]|$)`, "i");
const WITHOUT_PREFIX = /\b(?:eth|ethereum|bnb|bsc|usd[tc])\W{1,4}([0-9a-f]{40})\b/gi;
const BASE58 = "[1-9A-HJ-NP-Za-km-z]";
const OTHER_CHAIN = new RegExp(
  String.raw`\b(?=\w*[g-z])(?=\w*\d)(?:[13DLMTXrt]${BASE58}{25,34}|[48]${BASE58}{94}|(?:bc|ltc|bnb)1[0-9a-z]{25,87})\b`,
  "g",
);

/** A quick test, since nearly every field of an official list has no address. */
export function mayHoldAddress(text: string): boolean {
  return text.length >= 25 && /0[^ -~]*[xXхХ]|[０ｘ]|[0-9A-Za-z]{25}/.test(text);
}

/** The addresses in prose, where they are broken across lines, run together, and stand beside hashes. */
export function findInText(raw: string): { found: Found[]; otherChains: string[] } {
  // The EU's CSV writes a line break as \n. A non-breaking space in a code page may have failed to decode.
  const typed = clean(raw).replace(/\\[nrt]|\ufffd/g, " ");
  const text = typed.replace(/[а-яА-Я]/g, (letter) => LATIN[CYRILLIC.indexOf(letter)] ?? letter);
  const found: Found[] = [];
  for (const { 0: start, 1: digits = "", index } of text.matchAll(START)) {
    const end = index + start.length;
    const read = readDigits(digits, text.slice(end, end + 300));
    const isInWord = /[0-9a-z]/i.test(text[index - 1] ?? "");
    if (!read || (isInWord && !read.isAddress)) continue;
    if (read.isAddress && typed.slice(index, end) !== start) read.problem = "was read with Latin letters for Cyrillic";
    found.push(read);
  }
  for (const [, digits = ""] of text.matchAll(WITHOUT_PREFIX)) {
    found.push(address(digits, "has no 0x, and was read as an address"));
  }
  return { found, otherChains: text.match(OTHER_CHAIN) ?? [] };
}

/** What the digits after a 0x are, given the text that follows them. Undefined for a hash or a number. */
function readDigits(digits: string, after: string): Found | undefined {
  const joins = [digits];
  let rest = after;
  for (let piece = NEXT_PIECE.exec(rest); piece; piece = NEXT_PIECE.exec(rest)) {
    joins.push(`${joins.at(-1)}${piece[1]}`);
    rest = rest.slice(piece[0].length);
  }
  const joinOf = (length: number) => joins.find((join) => join.length === length);
  if (joinOf(HASH_DIGITS)) return undefined;
  const whole = joinOf(ADDRESS_DIGITS);
  if (whole) return address(whole, whole === digits ? undefined : "was read without the spaces in it");
  // The first letters of a word such as "Bank" are hex digits too.
  if (/^.{40}[a-f].{0,3}$/i.test(digits) && /^[g-z]/i.test(after)) {
    return address(digits.slice(0, ADDRESS_DIGITS), "was read without the word that is joined to its end");
  }
  if (digits.length < MIN_DIGITS) return undefined;
  const value = `0x${digits}`.toLowerCase();
  const shown = digits.length <= 44 ? value : "a value";
  return { value, isAddress: false, problem: `skipped ${shown}, which has ${digits.length} hex digits and not 40` };
}

function address(digits: string, problem?: string): Found {
  return { value: `0x${digits}`.toLowerCase(), isAddress: true, problem };
}
