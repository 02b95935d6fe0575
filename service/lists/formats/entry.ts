import { stripVTControlCharacters } from "node:util";
import { isPlainLabel, rankOf } from "./names";

/** What one line, cell or field of a list turned out to be. */
export interface Entry {
  /** In lower case. */
  addresses: string[];
  /** An address of a chain that is not Ethereum's kind. */
  otherChain?: string;
  /** Whether it is, or was meant to be, an address of any chain. */
  isAddressLike: boolean;
  /** Whether words follow the addresses. */
  hasRemark?: boolean;
  problem?: string;
}

const ADDRESS = /^0x[0-9a-f]{40}$/i;
const ADDRESS_IN_TEXT = /(?<![0-9a-z])0x[0-9a-f]{40}(?![0-9a-z])/gi;
/** Quotes, brackets, bullets, a spreadsheet's `="…"`, and non-breaking spaces of a code page that we took for another. */
const PADDING = String.raw`(?:[^\p{L}\d#/]|[ÂÊÿï]){0,200}`;
/** A list number, a chain's name as wallets prefix it, or a block explorer's page. */
const PREFIX = String.raw`\d+[.)]\s+|(?:eth|ethereum|evm|usd[tc]|eip155:\d+)\s*[:\s]\s*|https?://\S{1,200}?/address/`;
const LEADING_ADDRESS = new RegExp(`^${PADDING}(?:${PREFIX}){0,2}(0x)?([0-9a-f]{40})(?![0-9a-z])`, "iu");
/** How PostgreSQL prints bytes, with the backslash doubled by `COPY`. */
const BYTEA_MARK = /\\{1,2}x(?=[0-9a-f]{20})/gi;
const MAX_LABEL = 400;
const OTHER_CHAIN = /^(?:[a-z]+:)?(?=\S*[\dA-Z])(?=\S*[g-zG-Z])[0-9A-Za-z]{25,110}$/;
const REMARK_MARK = /(^|\s)(#|\/\/)/;

export const isOtherChainsAddress = (text: string): boolean => !/^0x/i.test(text) && OTHER_CHAIN.test(text);

export function isComment(text: string): boolean {
  return /^\s*(#|\/\/|;|--\s|\/\*)/.test(text);
}

export function hasRemarkMark(text: string): boolean {
  return REMARK_MARK.test(text);
}

export function mentionsAddress(text: string): boolean {
  return addressesIn(text).length > 0;
}

/** Whatever looks like an address, wherever it stands, in lower case. */
export function addressesIn(text: string): string[] {
  if (text.length < 42) return [];
  if (ADDRESS.test(text)) return [text.toLowerCase()];
  return (clean(text).replace(BYTEA_MARK, "0x").match(ADDRESS_IN_TEXT) ?? []).map((address) => address.toLowerCase());
}

/** Folds full-width letters and odd spaces to plain ones, and drops the characters that cannot be seen. */
export function clean(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return stripVTControlCharacters(text)
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim();
}

/**
 * Reads the addresses that a text starts with, past their labels and bullets. What follows them is a remark, and an
 * address in it is not listed.
 */
export function readEntry(raw: string): Entry {
  if (ADDRESS.test(raw)) return { addresses: [raw.toLowerCase()], isAddressLike: true };
  const text = clean(raw).replace(BYTEA_MARK, "0x");
  const entry: Entry = { addresses: [], isAddressLike: true };
  const bullet = /^[-–—]\s/.exec(text)?.[0];
  const hasLabels = /^\W*\p{L}/u.test(text);
  let rest = text;
  while (rest !== "") {
    const isFirst = entry.addresses.length === 0;
    const match = LEADING_ADDRESS.exec(rest);
    const isAside = !isFirst && /^[ \t]*[-–—([<:]/.test(rest) && !(bullet && rest.trimStart().startsWith(bullet));
    if (match && (isFirst || (match[1] && !isAside))) {
      if (!match[1]) entry.problem = "has no 0x, and was read as an address";
      entry.addresses.push(`0x${match[2]}`.toLowerCase());
      rest = rest.slice(match[0].length);
      continue;
    }
    const next = match ? -1 : rest.slice(0, MAX_LABEL).search(ADDRESS_IN_TEXT);
    if (next < 0 || !readLabel(rest.slice(0, next), isFirst, hasLabels, entry)) break;
    entry.addresses.push(rest.slice(next, next + 42).toLowerCase());
    rest = rest.slice(next + 42);
  }
  if (entry.addresses.length === 0) return readOddEntry(text);
  entry.hasRemark ||= /[\da-z#]|\p{L}{2}/iu.test(rest) && !(/^\s*[([]/.test(rest) && isPlainLabel(rest));
  if (mentionsAddress(rest.split(REMARK_MARK)[0] ?? "")) entry.problem = "an address in its remark was not listed";
  return entry;
}

/** Whether the text before an address only labels it. Notes on the entry what else the text holds. */
function readLabel(before: string, isFirst: boolean, hasLabels: boolean, entry: Entry): boolean {
  // After an address, a line end or a separator starts afresh, whatever remark came before it.
  const start = isFirst ? 0 : before.search(/\n[^\n]*$/) + 1;
  const text = before.slice(start);
  if (hasRemarkMark(text) || (isFirst && isComment(text))) return false;
  const label = text.replace(/[0-9A-Za-z]{25,110}/g, (word) => {
    if (!OTHER_CHAIN.test(word)) return word;
    entry.otherChain ??= word;
    return ";";
  });
  if (isPlainLabel(label)) return isFirst || start > 0 || !/^\s*[([<][^)\]>]*$/.test(label);
  const last = label.split(/[;,|]/).at(-1) ?? "";
  // Where the first address has a label, a name before the next is one too, such as a chain that we do not know.
  const isNextLabel = hasLabels && !isFirst && /^\s*(\p{Lu}[\p{L}\d]*\s?){1,2}:?\s*$/u.test(last);
  const isApart = isNextLabel || isFirst || start > 0 || last !== label;
  if (!isApart || !["address", "accused", "kind of wallet", "unknown"].includes(rankOf(label))) return false;
  if (!isFirst && isPlainLabel(last) && /^\s*\([^()]*\)\s*[;,|]/.test(label)) return true;
  const isName = /(:|=|\s[-–—])\s*["']?$/.test(last) && (last.match(/\p{L}+/gu) ?? []).length <= 4;
  if (!(isName || isNextLabel) || /error|invalid|fail|limit|denied/i.test(label)) return false;
  entry.problem = "has other text before its address, which was listed";
  entry.hasRemark = true;
  return true;
}

/** Like `readEntry`, for a field that is meant to hold an address: there it counts after any words. */
export function readAddressField(text: string): Entry {
  const entry = readEntry(text);
  if (entry.addresses.length > 0 || isComment(text)) return entry;
  const addresses = addressesIn(clean(text).split(REMARK_MARK)[0] ?? "");
  if (addresses.length === 0) return entry;
  return { addresses, isAddressLike: true, problem: "has other text before its address, which was listed" };
}

/** As a log's topic holds one. */
export const isPaddedAddress = (text: string): boolean => /^(0|\\)x0{24}(?!0{16})[0-9a-f]{40}$/i.test(text);

/** Whether a text could be an address that lost its end. */
export function isAddressStart(text: string): boolean {
  return /^["']?[0\\](x[0-9a-f]{0,39})?$/i.test(clean(text));
}

function readOddEntry(text: string): Entry {
  const unspaced = text.replace(/\s/g, "");
  if (ADDRESS.test(unspaced)) {
    return { addresses: [unspaced.toLowerCase()], isAddressLike: true, problem: "was read without the spaces in it" };
  }
  const word = /^["']?([^\s"',;]*)/.exec(text)?.[1] ?? "";
  const skipped = (why: string, isAddressLike = true) => ({ addresses: [], isAddressLike, problem: `skipped ${why}` });
  // Nothing longer than an address is quoted: it could be a private key.
  if (/^(0x)?[0-9a-f]{64}$/i.test(word)) return skipped("64 hex digits, which are a hash and not an address", false);
  if (/^0x[0-9a-f]*$/i.test(word)) {
    return skipped(`${word.length <= 46 ? word : "a value"}, which has ${word.length - 2} hex digits and not 40`);
  }
  if (/^0x/i.test(word) || /^.{0,2}[0-9a-f]{36,44}$/i.test(word)) return skipped("a malformed address");
  if (OTHER_CHAIN.test(word)) return { addresses: [], isAddressLike: true, otherChain: word };
  if (text === "") return skipped("an entry with no address", false);
  return skipped(`text that ${mentionsAddress(text) ? "does not start with its" : "is not an"} address`, false);
}
