import { clean, hasRemarkMark, isAddressStart, isComment, mentionsAddress, readEntry } from "./entry";
import { accountFor, chooseFields, type Field, listValue, needsChoice, pickFields } from "./fields";
import { MAX_CELLS } from "./limits";
import { BadList, type Choice, type Listing } from "./listing";
import { fold, hasAddressWord, rankOf } from "./names";

/** A row that is not blank. */
export interface Row {
  place: string;
  cells: string[];
  /** Whether the file ends in this row, with no line end. */
  isUnended?: boolean;
}

const HEADER_SEARCH_ROWS = 50;

/** Reads a table by its header or, if it has none, row by row. A list of one address a line is such a table. */
export function readTable(rows: Row[], listing: Listing, choice: Choice = {}): void {
  refuseShortLastRow(rows);
  const column = choice.column ?? choice.path;
  const header = findHeader(rows, column) ?? findPlainHeader(rows);
  if (header) readColumns(rows, header, listing, column);
  else if (column === undefined) readBareRows(rows, listing);
  else readColumns(rows, numberedHeader(rows), listing, column);
}

function numberedHeader(rows: Row[]): Row {
  const length = rows.reduce((width, { cells }) => Math.max(width, cells.length), 0);
  return { place: "no line", cells: Array.from({ length }, () => "") };
}

/** A header of unknown names matters where a row has addresses in several columns. */
function findPlainHeader(rows: Row[]): Row | undefined {
  const top = rows.slice(0, HEADER_SEARCH_ROWS).filter((row) => !isCommentRow(row));
  const header = top[top.findIndex(holdsAddress) - 1];
  const isAmbiguous = ({ cells }: Row) =>
    cells.length === header?.cells.length && cells.filter(isOnlyAddress).length > 1;
  return header && widthOf(header) > 1 && rows.some(isAmbiguous) ? header : undefined;
}

function isOnlyAddress(cell: string): boolean {
  const { addresses, hasRemark } = readEntry(cell);
  return addresses.length > 0 && !hasRemark;
}

/** With no header, every column of addresses is read, unless one repeats a single address as a token's would. */
function refuseConstantColumn(rows: Row[]): void {
  const entries = rows.filter((row) => row.cells.length > 1 && !isCommentRow(row) && row.cells.some(isOnlyAddress));
  const counts = (entries[0]?.cells ?? []).flatMap((first, column): [string, number][] => {
    if (!isOnlyAddress(first) || !entries.every(({ cells }) => isOnlyAddress(cells[column] ?? ""))) return [];
    return [[String(column + 1), new Set(entries.map(({ cells }) => cells[column]?.toLowerCase())).size]];
  });
  if (counts.some(([, count]) => count === 1) && counts.some(([, count]) => count > 1))
    throw needsChoice(counts, "column");
}

/** A file that stops in a row with fewer cells than those before it was cut, even if that row's address is whole. */
function refuseShortLastRow(rows: Row[]): void {
  const last = rows.at(-1);
  if (!last?.isUnended || isCommentRow(last) || isFooter(last)) return;
  // Someone who adds an address in a hurry leaves the other cells out, and it must take effect.
  if (readEntry(last.cells.at(-1) ?? "").addresses.length > 0) return;
  const before = rows.slice(-4, -1);
  const isShorter = ({ cells }: Row) => cells.length > last.cells.length && cells.length === before[0]?.cells.length;
  if (before.length > 1 && before.every(isShorter)) throw cutOff(last);
}

function isFooter({ cells }: Row): boolean {
  return /^\W*(total|count|end|generated|exported|source|\d+ (rows|records|entries))\b/i.test(cells[0] ?? "");
}

/** The widest of the first rows that names an address or remarks column. A title is narrower. */
function findHeader(rows: Row[], choice?: string): Row | undefined {
  const top = rows.slice(0, HEADER_SEARCH_ROWS);
  const firstEntry = top.findIndex(holdsAddress);
  const candidates = top.filter((row, index) => {
    if (holdsAddress(row)) return false;
    if (row.cells.some((cell) => choice?.split("|").some((name) => /\D/.test(name) && fold(name) === fold(cell))))
      return true;
    if (widthOf(row) < 2) return false;
    const ranks = row.cells.map(rankOf);
    const isAboveEntries = firstEntry < 0 || index < firstEntry;
    if (isAboveEntries && !isCommentRow(row)) return ranks.includes("aside") || row.cells.some(hasAddressWord);
    // A comment, or a row among the entries, is a header only if addresses stand under its address column.
    const next = rows[index + 1]?.cells ?? [];
    return ranks.some(
      (rank, column) =>
        rank === "address" && hasAddressWord(row.cells[column] ?? "") && readEntry(next[column] ?? "").isAddressLike,
    );
  });
  return candidates.reduce<Row | undefined>(
    (best, row) => (best && widthOf(best) > widthOf(row) ? best : row),
    undefined,
  );
}

function readColumns(rows: Row[], header: Row, listing: Listing, choice?: string): void {
  if (header.cells.length * rows.length > MAX_CELLS) throw new BadList(`has more than ${MAX_CELLS} cells`);
  const fields: Field[] = header.cells.map((name, index) => ({
    name: clean(name) || String(index + 1),
    rank: rankOf(name),
    group: "",
    values: [],
  }));
  const headerIndex = rows.indexOf(header);
  const headerText = header.cells.join();
  for (const [index, row] of rows.entries()) {
    const { cells, place } = row;
    if (cells.join() === headerText) continue;
    if (isCommentRow(row)) {
      warnOfCommentedRow(row, listing);
    } else if (
      index < headerIndex &&
      widthOf(row) !== widthOf(header) &&
      readEntry(cells[0] ?? "").addresses.length === 0
    ) {
      listing.notice("above the header", cells.join(" "));
      if (holdsAddress(row)) listing.warn(`${place}: an address above the header was not listed`);
    } else if (index > headerIndex || holdsAddress(row)) {
      const details = detailsOf(cells);
      for (const [column, field] of fields.entries()) field.values.push({ text: cells[column] ?? "", place, details });
      listing.notice("beyond the last column", cells.slice(fields.length).join(" "));
      if (cells.slice(fields.length).some((cell) => readEntry(cell).addresses.length > 0)) {
        listing.warn(`${place}: an address beyond the header's last column was not listed`);
      }
    }
  }
  const find = (wanted: string) => {
    const named = fields.filter(({ name }) => fold(name) === fold(wanted));
    return named.length > 0 ? named : fields.filter((_, index) => String(index + 1) === wanted);
  };
  const chosen = choice === undefined ? chooseFields(fields, "column") : pickFields(fields, "column", choice, find);
  for (const { values } of chosen) for (const value of values) listValue(value, chosen.length === 1, listing);
  accountFor(fields, chosen, choice !== undefined, listing);
  listing.notice("header", header.cells.join(" "));
  const columns = chosen.map((field) => fields.indexOf(field));
  const last = rows.at(-1);
  if (!last?.isUnended || last === header || isCommentRow(last)) return;
  const end = last.cells.length - 1;
  const endsBeforeAddress = columns.every((column) => column > end || (column === end && last.cells[end] === ""));
  if (columns.length > 0 && endsBeforeAddress && !isFooter(last)) throw cutOff(last);
  if (columns.includes(end) && isAddressStart(last.cells[end] ?? "")) throw cutOff(last);
}

function readBareRows(rows: Row[], listing: Listing): void {
  refuseConstantColumn(rows);
  let isAboveEntries = true;
  for (const row of rows) {
    if (isCommentRow(row)) {
      warnOfCommentedRow(row, listing);
      continue;
    }
    const { cells, place } = row;
    const entries = cells.map(readEntry);
    const first = entries.findIndex(({ addresses }) => addresses.length > 0);
    const lastCell = cells.at(-1) ?? "";
    const isCut = isAddressStart(lastCell) && (first < 0 || /x/i.test(lastCell));
    if (row.isUnended && isCut) throw cutOff(row);
    if (first < 0) {
      const entry = entries.find(({ isAddressLike }) => isAddressLike);
      const isTitle = isAboveEntries && !entry && !cells.some((cell) => /[0-9a-f]{20}/i.test(cell));
      if (!isTitle) listing.add(entry ?? readEntry(cells.join(" ")), place);
      continue;
    }
    isAboveEntries = false;
    const details = detailsOf(cells);
    for (const [column, entry] of entries.entries()) {
      if (column < first) continue;
      const cell = cells[column] ?? "";
      if (
        column === first ||
        (entry.isAddressLike && (!entry.hasRemark || isLabelled(cell, cells[first] ?? "")) && !isComment(cell))
      ) {
        listing.add(entry, place, details);
      }
      if (hasRemarkMark(cell)) break;
    }
  }
  for (const row of rows) if (!isCommentRow(row)) listing.notice("remarks", row.cells.join(" "));
}

/** In `Ann: 0x…; Bob: 0x…` the second label is no more a remark than the first. */
function isLabelled(...cells: string[]): boolean {
  return cells.every((cell) => /^[^:]+:\s*0x[0-9a-f]{40}\s*$/i.test(cell));
}

/** "#7" and "#N/A" start a row of data, and "#" alone names a column. */
function isCommentRow({ cells }: Row): boolean {
  const first = clean(cells[0] ?? "");
  return isComment(first) && !(cells.length > 1 && /^#(\d*|N\/A|[A-Z/0]+[!?])$/.test(first));
}

/** A name that starts with "#" looks the same as a row that is commented out. */
function warnOfCommentedRow({ cells, place }: Row, listing: Listing): void {
  listing.notice("comments", cells.join(" "));
  const [first = "", ...others] = cells;
  if (/^#\S/.test(first) && !mentionsAddress(first) && others.some((cell) => readEntry(cell).addresses.length > 0)) {
    listing.warn(`${place}: taken for a comment, so its address was not listed`);
  }
}

function holdsAddress(row: Row): boolean {
  return !isCommentRow(row) && row.cells.some((cell) => readEntry(cell).isAddressLike);
}

function widthOf({ cells }: Row): number {
  return cells.filter((cell) => clean(cell) !== "").length;
}

function detailsOf(cells: string[]): string {
  return cells
    .map((cell) => cell.trim().replace(/^0x[0-9a-f]{40}\b[\s#]*/i, ""))
    .filter(Boolean)
    .join(", ");
}

function cutOff({ place }: Row): BadList {
  return new BadList(`is cut off: it ends in the middle of ${place}. If that line is whole, add a line end after it`);
}
