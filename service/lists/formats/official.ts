import { decodeStream } from "./encoding";
import type { Choice, Listing } from "./listing";
import { officialSeparator, streamRows } from "./official-csv";
import { readOfficialTable } from "./official-table";

type Reader = (chunks: AsyncIterable<Buffer>, choice: Choice) => Promise<Listing>;

/** The streaming reader for a text that starts as an official list does. No other list is XML. */
export function officialReader(start: string): Reader | undefined {
  if (/^\s*<[?!a-z]/i.test(start)) {
    return async (chunks) => (await import("./official-xml")).readOfficialXml(await decodeStream(chunks));
  }
  const separator = officialSeparator(start);
  if (!separator) return undefined;
  return async (chunks, { column }) => readOfficialTable(streamRows(await decodeStream(chunks), separator), column);
}
