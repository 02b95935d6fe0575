import { decodePieces, decodeStream } from "./encoding";
import { BadList, type Choice, type Listing } from "./listing";
import { officialSeparator, streamRows } from "./official-csv";
import { readOfficialTable } from "./official-table";

type Reader = (chunks: AsyncIterable<Buffer>, choice: Choice) => Promise<Listing>;

/** The streaming reader for a text that starts as an official list does. No other list is XML. */
export function officialReader(start: string): Reader | undefined {
  if (/^\s*<[?!a-z]/i.test(start)) return readXml;
  if (isScreeningList(start)) return readScreeningJson;
  const separator = officialSeparator(start);
  if (!separator) return undefined;
  return (chunks, { column, path }) => readOfficialTable(streamRows(decodePieces(chunks), separator), column ?? path);
}

/** By its first entry, or by the agencies that it names before that. */
function isScreeningList(start: string): boolean {
  const namesAgency = /"source"\s*:\s*"[^"]*(Treasury Department|State Department|Industry and Security)/i.test(start);
  const hasFields = /"source"/i.test(start) && /"(entity_number|source_list_url)"/i.test(start);
  return /^\s*\{/.test(start) && /"(results|sources_used)"\s*:/i.test(start) && (namesAgency || hasFields);
}

const readXml: Reader = async (chunks, { column, path }) => {
  if (column ?? path) throw new BadList("is XML, where no column or path can be chosen: remove the choice");
  return (await import("./official-xml")).readOfficialXml(await decodeStream(chunks));
};

const readScreeningJson: Reader = async (chunks, choice) => {
  if (choice.column ?? choice.path) return (await import("./json")).readJson(decodePieces(chunks), choice);
  return (await import("./official-json")).readScreeningList(decodePieces(chunks));
};
