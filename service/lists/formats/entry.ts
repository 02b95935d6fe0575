import { stripVTControlCharacters } from "node:util";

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
const OTHER_CHAIN = /^(?:[a-z]+:)?(?=\S*[\dA-Z])(?=\S*[g-zG-Z])[0-9A-Za-z]{25,110}$/;
const REMARK_MARK = /(^|\s)(#|\/\/)/;

export function isComment(text: string): boolean {
  return /^\s*(#|\/\/|;|--\s|\/\*)/.test(text);
}

export function hasRemarkMark(text: string): boolean {
  return REMARK_MARK.test(text);
}

export function mentionsAddress(text: string): boolean {
  return text.search(ADDRESS_IN_TEXT) >= 0;
}

/** Folds full-width letters and odd spaces to plain ones, and drops the characters that cannot be seen. */
export function clean(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return stripVTControlCharacters(text)
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim();
}

/** Reads the addresses that a text starts with. What follows them is a remark, and an address in it is not listed. */
export function readEntry(raw: string): Entry {
  const text = clean(raw);
  if (ADDRESS.test(text)) return { addresses: [text.toLowerCase()], isAddressLike: true };

  const entry: Entry = { addresses: [], isAddressLike: true };
  let rest = text;
  for (let match = LEADING_ADDRESS.exec(rest); match; match = LEADING_ADDRESS.exec(rest)) {
    const isRemark = entry.addresses.length > 0 && (!match[1] || /^\s*[-–—([<:]/.test(rest));
    if (isRemark) break;
    if (!match[1]) entry.problem = "has no 0x, and was read as an address";
    entry.addresses.push(`0x${match[2]}`.toLowerCase());
    rest = rest.slice(match[0].length);
  }
  if (entry.addresses.length === 0) return readOddEntry(text);
  entry.hasRemark = /[\da-z#]|\p{L}{2}/iu.test(rest);
  if (mentionsAddress(rest.split(REMARK_MARK)[0] ?? "")) entry.problem = "an address in its remark was not listed";
  return entry;
}

/** Like `readEntry`, for a field that is meant to hold an address: there it counts after a label too. */
export function readAddressField(text: string): Entry {
  const entry = readEntry(text);
  if (entry.addresses.length > 0 || isComment(text)) return entry;
  const found = clean(text).split(REMARK_MARK)[0]?.match(ADDRESS_IN_TEXT);
  if (!found) return entry;
  const addresses = found.map((address) => address.toLowerCase());
  return { addresses, isAddressLike: true, problem: "has other text before its address, which was listed" };
}

/** Whether a text could be an address that lost its end. */
export function isAddressStart(text: string): boolean {
  return /^["']?0(x[0-9a-f]{0,39})?$/i.test(clean(text));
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
