import { countOf, splitRows } from "./delimited";
import { decode, decodePieces, peek } from "./encoding";
import { readEntry } from "./entry";
import { MAX_BYTES, MAX_ROWS, MAX_XML_BYTES } from "./limits";
import { BadList, type Choice, Listing } from "./listing";
import { rankOf } from "./names";
import { type OverflowFile, readOfacRows, type SdnFile } from "./ofac-csv";
import { officialReader } from "./official";
import { hasOfficialHeader, readOfficialTable } from "./official-table";
import { readOfficialZip } from "./official-zip";
import { readTable } from "./table";

/** A whole list, or one of OFAC's pair of files. */
export type Content = Listing | SdnFile | OverflowFile;

export const EMPTY_MARK = "# intentionally empty";

const UNREADABLE: [start: string, what: string][] = [
  ["\xd0\xcf\x11\xe0", "an xls file or a workbook with a password: save it as xlsx or CSV"],
  ["\x1f\x8b", "a gzip archive: unpack it"],
  ["%PDF", "a PDF file: export the list as text"],
  ["{\\rtf", "rich text: save it as plain text"],
];

/** Reads a list in any format, which it tells by content. Each format's library is loaded when it is first met. */
export async function parseList(stream: AsyncIterable<Buffer>, choice: Choice = {}): Promise<Content> {
  const { head, chunks } = await peek(stream);
  const magic = head.toString("latin1", 0, 8);
  const unreadable = UNREADABLE.find(([start]) => magic.startsWith(start));
  if (unreadable) throw new BadList(`is ${unreadable[1]}`);
  if (magic.startsWith("PK\x03\x04")) return parseArchive(await collect(chunks), choice);

  const start = (await decode(head)).replace(/^(ï»¿|\s)+/, "");
  if (/<(!doctype\s+html|html|body)\b/i.test(start)) throw new BadList("is a web page, not a list");
  const readOfficial = officialReader(start);
  if (readOfficial) return readOfficial(limit(chunks, MAX_XML_BYTES), choice);
  if (isJson(start)) return (await import("./json")).readJson(decodePieces(limit(chunks, MAX_XML_BYTES)), choice);
  return parseText(await decode(await collect(chunks)), choice);
}

async function parseText(raw: string, choice: Choice): Promise<Content> {
  const endMark = raw.lastIndexOf("\x1a");
  const hasEndMark = endMark >= 0 && /^[\s",;|]*$/.test(raw.slice(endMark + 1));
  const text = raw
    .replace(/\r\r?\n|[\r\u0085\u2028\u2029]/g, "\n")
    .replace(/[\u00a0\u202f\ufeff]/g, " ")
    .replace(/^```\w*$/gm, "")
    .replaceAll("\x1a", "");
  if (text.includes("\0")) throw new BadList("is not text, or is damaged: it holds zero bytes");
  if (text.trim() === "") throw new BadList("is empty");
  if (countOf("\n", text) > MAX_ROWS) throw new BadList(`has more than ${MAX_ROWS} lines`);
  if (isJson(text)) return (await import("./json")).readJson([text], choice);
  const yaml = isYaml(text) && (await (await import("./yaml")).readYaml(text, choice));
  if (yaml) return yaml;

  const rows = await splitRows(text);
  const ofac = readOfacRows(rows, hasEndMark);
  if (ofac) return ofac;
  const listing = new Listing();
  listing.isMeantToBeEmpty = rows.length === 1 && text.trim().toLowerCase() === EMPTY_MARK;
  if (!listing.isMeantToBeEmpty) readTable(rows, listing, choice);
  return listing;
}

/** By the first thing after any comments. A title such as "[Blocked]" is not JSON. */
function isJson(text: string): boolean {
  const start = text.slice(0, 65_536).replace(/^(?:\s|(?:#|\/\/).*|\/\*[\s\S]*?\*\/)*/, "");
  return /^(\{|\[\s*([[\]{"/]|null|-?\d+\s*,|$))/.test(start);
}

/** By a first line that YAML could have, a key, and some nesting. Flat lines such as `ETH: 0x…` are read as lines. */
function isYaml(text: string): boolean {
  const start = text
    .slice(0, 65_536)
    .replace(/^[ \t]*#.*/gm, "")
    .trimStart();
  const key = String.raw`(?:"[^"\n]*"|[^\s,;|"#][^,;|\t\n#]{0,200}?):(?: |$)`;
  if (!new RegExp(`^(?:---|%YAML|- |-$|${key})`, "my").test(start)) return false;
  return new RegExp(`^ *(?:- +)?\\{?${key}`, "m").test(start) && /^( +\S|- )|: +[[{]/m.test(start);
}

async function parseArchive(bytes: Buffer, choice: Choice): Promise<Content> {
  const [{ Archive }, { isWorkbook, readWorkbook }] = await Promise.all([import("./zip"), import("./xlsx")]);
  const archive = await Archive.open(bytes);
  if (!isWorkbook(archive)) return readOfficialZip(archive, choice);
  const sheets = (await readWorkbook(archive)).filter(({ rows }) => rows.length > 0);
  const official = sheets.length === 1 && sheets.find(({ rows }) => hasOfficialHeader(rows));
  if (official) return readOfficialTable(official.rows, choice.column);
  const listing = new Listing();
  for (const { name, rows } of sheets) {
    // A workbook that unpacked is whole, so it needs no end mark.
    const ofac = readOfacRows(rows, true);
    if (ofac && sheets.length === 1) return ofac;
    if (ofac?.kind === "sdn")
      throw new BadList("has OFAC's sdn.csv as one of several sheets: give it as a file of its own");
    // A cover sheet would give a warning for each of its rows.
    if (!rows.some(({ cells }) => cells.some((cell) => /0x[0-9a-f]{30}/i.test(cell) || readEntry(cell).isAddressLike)))
      continue;
    if (sheets.length > 1 && rankOf(name) === "aside") {
      listing.warn(`addresses on sheet "${name}" are not listed`);
      for (const { cells } of rows) listing.notice(`sheet ${name}`, cells.join(" "));
    } else readTable(rows, listing, choice);
  }
  return listing;
}

async function collect(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const parts: Buffer[] = [];
  for await (const chunk of limit(chunks, MAX_BYTES)) parts.push(chunk);
  return Buffer.concat(parts);
}

async function* limit(chunks: AsyncIterable<Buffer>, maxBytes: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > maxBytes) throw new BadList(`is larger than the limit of ${maxBytes / 1e6} MB`);
    yield chunk;
  }
}
