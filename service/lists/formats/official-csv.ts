import { pipeline, Readable } from "node:stream";
import { countOf } from "./delimited";
import { MAX_ENTRY_LENGTH } from "./limits";
import { BadList } from "./listing";
import { hasOfficialHeader } from "./official-table";
import type { Row } from "./table";

const LINE_END = /\r\r?\n|[\r\u0085\u2028\u2029]/g;

/** The separator of a text that starts with an official header. Undefined for any other text. */
export function officialSeparator(start: string): string | undefined {
  const lines = start
    .replace(LINE_END, "\n")
    .split(/\n\s*/)
    .filter((line) => !/^(#|\/\/|[[{<])/.test(line));
  return [",", ";", "\t", "|"].find((separator) =>
    hasOfficialHeader(lines.map((line) => ({ cells: line.split(separator) }))),
  );
}

/** The rows of a CSV that may be too large to hold. */
export async function* streamRows(chunks: AsyncIterable<string>, delimiter: string): AsyncGenerator<Row> {
  const { parse, CsvError } = await import("csv-parse");
  let isEnded = false;
  async function* withPlainLineEnds() {
    let held = "";
    for await (const chunk of chunks) {
      const text = held + chunk;
      if (text.includes("\0")) throw new BadList("is not text, or is damaged: it holds zero bytes");
      // The rest of a line end may be in the next chunk.
      held = /\r{0,2}$/.exec(text.slice(-2))?.[0] ?? "";
      if (text !== "") isEnded = /[\r\n\u0085\u2028\u2029]/.test(text.slice(-1));
      yield text.slice(0, text.length - held.length).replace(LINE_END, "\n");
    }
  }
  const parser = parse({
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    max_record_size: MAX_ENTRY_LENGTH,
  });
  // A failure of either stream surfaces in the loop below.
  const records: AsyncIterable<string[]> = pipeline(Readable.from(withPlainLineEnds()), parser, () => {});
  let line = 1;
  let previous: Row | undefined;
  try {
    for await (const cells of records) {
      if (previous) yield previous;
      previous = cells.some((cell) => /[\p{L}\d]/u.test(cell)) ? { place: `line ${line}`, cells } : undefined;
      line += cells.reduce((lines, cell) => lines + countOf("\n", cell), 1);
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === "CSV_MAX_RECORD_SIZE"
        ? `a row is longer than ${MAX_ENTRY_LENGTH / 1e6} MB`
        : "a quote is not closed";
    throw new BadList(`is cut off or malformed: ${cause} by line ${error.lines}`);
  }
  if (previous) yield { ...previous, isUnended: !isEnded };
}
