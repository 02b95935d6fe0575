import { clean, hasRemarkMark, isComment, mentionsAddress } from "./entry";
import { MAX_CELLS } from "./limits";
import { BadList } from "./listing";
import { hasAddressWord } from "./names";
import type { Row } from "./table";

const SEPARATORS = ["\t", ",", ";", "|"];
const SAMPLE_LENGTH = 65_536;

/** Splits text, whose line ends are all "\n", into rows: by its separator, or as plain lines if it has none. */
export async function splitRows(whole: string): Promise<Row[]> {
  // Excel names the separator on a line of its own.
  const named = /^"?sep=(.)"?[,;\t]*(?=\n)/i.exec(whole);
  const text = whole.slice(named?.[0].length);
  const separator = named?.[1] ?? guessSeparator(text);
  if (separator && countOf(separator, text) > MAX_CELLS) throw new BadList(`has more than ${MAX_CELLS} cells`);
  const records =
    separator && text.includes('"')
      ? await parseQuoted(text, separator)
      : text.split("\n").map((line) => (separator ? line.split(separator) : [line]));

  const rows: Row[] = [];
  let line = 1;
  for (const [index, cells] of records.entries()) {
    if (cells.some((cell) => clean(cell) !== "")) {
      rows.push({ place: `line ${line}`, cells, isUnended: index === records.length - 1 && !text.endsWith("\n") });
    }
    line += cells.reduce((lines, cell) => lines + countOf("\n", cell), 1);
  }
  return rows;
}

export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** The separator that best sets addresses and row numbers apart, of those that most entries have. */
function guessSeparator(text: string): string | undefined {
  const lines = text
    .slice(0, SAMPLE_LENGTH)
    .replace(/^ *(#[ #]|\/\/).*/gm, "")
    .replace(/"([^"]*)"/g, (_, quoted: string) => quoted.replace(/[\t,;|\n]/g, " "))
    .split("\n")
    .filter((line) => /[^\s,;|]/.test(line));
  const withAddress = lines.filter(mentionsAddress);
  const entries = withAddress.length > 0 ? withAddress : lines;
  let best: { separator?: string; score: number } = { score: 0 };
  for (const separator of SEPARATORS) {
    // A semicolon also starts a comment.
    const isSplit = (line: string) => line.includes(separator) && !(line.startsWith("; ") && countOf(";", line) === 1);
    if (entries.filter(isSplit).length * 2 < entries.length) continue;
    // A header outweighs what a cell has between its several addresses.
    const names = lines[0]?.split(separator) ?? [];
    const isHeader = lines[0] !== entries[0] && names.length > 1 && names.some(hasAddressWord);
    if (isHeader && entries.every((line) => countOf(separator, line) === names.length - 1)) return separator;
    let score = 0;
    for (const line of lines.filter(isSplit)) {
      const cells = line.split(separator).map(clean).filter(Boolean);
      if (cells.length < 2) continue;
      score += 1;
      if (cells.some((cell) => /^(0|\\+)x[0-9a-f]{40}$/i.test(cell))) score += 10;
      if (/^\d+$/.test(cells[0] ?? "")) score += 10;
    }
    if (score > best.score) best = { separator, score };
  }
  return best.separator;
}

async function parseQuoted(text: string, delimiter: string): Promise<string[][]> {
  const { parse, CsvError } = await import("csv-parse/sync");
  // Spaces around a quoted cell are dropped here, because the parser's own trimming would eat tabs that separate.
  const options = { delimiter, record_delimiter: "\n", relax_column_count: true, trim: delimiter !== "\t" };
  const spansLines = (cells: string[]) => cells.some((cell) => cell.includes("\n"));
  try {
    const records = parse(text, options);
    if (!records.some((cells) => spansLines(cells) && hasRemarkMark(cells[0] ?? ""))) return records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  // Hand-written files have stray quotes. They are harmless on their own line, but must never swallow the next.
  return text.split("\n").map((line, index) => {
    if (!line.includes('"') || isComment(line)) return line.split(delimiter);
    try {
      return parse(line, { ...options, relax_quotes: true })[0] ?? [];
    } catch (error) {
      const isUnclosed = error instanceof CsvError && error.code === "CSV_QUOTE_NOT_CLOSED";
      if (!isUnclosed || hasRemarkMark(line.slice(0, line.indexOf('"')))) return line.split(delimiter);
      throw new BadList(`is cut off or malformed: a quote on line ${index + 1} is not closed`);
    }
  });
}
