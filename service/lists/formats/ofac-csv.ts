import { clean, mentionsAddress, readAddressField, readEntry } from "./entry";
import { BadList, type Listing } from "./listing";
import { OfficialList } from "./official-list";
import type { Row } from "./table";

/** OFAC's sdn.csv, or cons_prim.csv of its non-SDN lists: the remarks, which hold the addresses, by entity number. */
export interface SdnFile {
  kind: "sdn";
  entities: Map<string, { name: string; remarks: string; place: string }>;
  rowCount: number;
  /** The cells before the remarks that hold an address. */
  strays: string[];
  hasEndMark: boolean;
}

/** OFAC's sdn_comments.csv or cons_comments.csv: the rest of each remark that was cut, by entity number. */
export interface OverflowFile {
  kind: "overflow";
  rests: Map<string, string>;
}

const SDN_COLUMNS = 12;
const CUT_LENGTH = 1000;
/** An editor may have trimmed or added a few spaces. */
const CUT_SLACK = 5;
// The halves of a remark are trimmed before they are joined, so any one space may be missing.
const LABEL = /Digital\s*Currency\s*Address\s*[-–]\s*/i;

/** Undefined when the rows are neither of OFAC's two files. */
export function readOfacRows(rows: Row[], hasEndMark: boolean): SdnFile | OverflowFile | undefined {
  const start = rows.slice(0, 10).findIndex((row) => /^\d+$/.test(entityOf(row)));
  if (start < 0) return undefined;
  const body = rows.slice(start).filter(({ cells }) => /[\p{L}\d]/u.test(cells.join("")));
  const isSdnRow = ({ cells }: Row) => cells.length >= SDN_COLUMNS && cells.some((cell) => clean(cell) === "-0-");
  if (body.slice(0, 10).some(isSdnRow)) return readSdn(body, hasEndMark);

  const texts = body.map(({ cells }) => cells.slice(1).filter((cell) => clean(cell) !== ""));
  if (body.some((row) => !/^\d+$/.test(entityOf(row))) || texts.some(({ length }) => length > 1)) return undefined;
  const rests = texts.map(([rest = ""]) => clean(rest));
  // Every remark ends with a full stop, and a numbered list of addresses has entries that are nothing but one.
  const isProse = rests.filter((rest) => rest.endsWith(".")).length * 2 >= rests.length;
  if (!isProse || rests.some((rest) => readEntry(rest).addresses.length > 0 && !/[.;]/.test(rest))) return undefined;
  const last = body.at(-1);
  if (last?.isUnended && !hasEndMark && !rests.at(-1)?.endsWith(".")) {
    throw new BadList(`is cut off: it ends in the middle of ${last.place}`);
  }
  return { kind: "overflow", rests: new Map(body.map((row, index) => [entityOf(row), rests[index] ?? ""])) };
}

function readSdn(rows: Row[], hasEndMark: boolean): SdnFile {
  const entities: SdnFile["entities"] = new Map();
  const strays: string[] = [];
  for (const row of rows) {
    const { cells, place } = row;
    const remarks = cells[SDN_COLUMNS - 1];
    const isWhole = remarks !== undefined && cells.slice(SDN_COLUMNS).every((cell) => clean(cell) === "");
    const isCut = row.isUnended && !hasEndMark && !/(\.|-0-)$/.test(clean(remarks ?? "")) && !isNearCut(remarks ?? "");
    if (!isWhole || isCut) {
      throw new BadList(`is cut off or malformed: ${place} does not have the ${SDN_COLUMNS} columns of OFAC's sdn.csv`);
    }
    const number = entityOf(row);
    if ((entities.get(number)?.remarks ?? remarks) !== remarks) {
      throw new BadList(`is malformed: ${place} repeats an entity's number with other remarks`);
    }
    strays.push(...cells.slice(0, SDN_COLUMNS - 1).filter(mentionsAddress));
    if (LABEL.test(remarks) || isNearCut(remarks) || mentionsAddress(remarks))
      entities.set(number, { name: clean(cells[1] ?? ""), remarks, place });
  }
  return { kind: "sdn", entities, rowCount: rows.length, strays, hasEndMark };
}

export function needsOverflow({ entities }: SdnFile): boolean {
  return [...entities.values()].some(
    ({ remarks }) => isNearCut(remarks) && (remarks.length === CUT_LENGTH || !isEnded(remarks)),
  );
}

/** The addresses of sdn.csv, with its remarks made whole. It throws unless the two files belong together. */
export function joinSdn(sdn: SdnFile, overflow?: OverflowFile): Listing {
  const mismatch = (why: string) =>
    new BadList(`does not match the other file of OFAC's pair: ${why}. One is cut off, or they are of different days`);
  for (const number of overflow?.rests.keys() ?? []) {
    if (!isNearCut(sdn.entities.get(number)?.remarks ?? "")) {
      throw mismatch(`sdn_comments.csv continues entity ${number}, which has no cut remarks in sdn.csv`);
    }
  }
  const list = new OfficialList();
  const { listing } = list;
  list.entryCount = sdn.rowCount;
  for (const cell of sdn.strays) list.countStray("columns before the remarks", cell);
  if (!sdn.hasEndMark)
    listing.warn("lacks the byte 0x1A that ends OFAC's own file: check that its last rows are there");
  for (const [number, { name, remarks, place }] of sdn.entities) {
    const rest = overflow?.rests.get(number);
    if (rest === undefined && isNearCut(remarks)) {
      if (!isEnded(remarks)) throw mismatch(`sdn_comments.csv lacks the rest of the remarks on ${place} of sdn.csv`);
      if (remarks.length === CUT_LENGTH) listing.warn(`${place}: remarks of full length have no continuation`);
    }
    const whole = clean(remarks) + (rest ?? "");
    list.countStray("remarks", whole);
    const clauses = whole.split(LABEL).slice(1);
    for (const clause of clauses) {
      const value =
        /^[a-z0-9]{2,10}?(?:\s+|(?=0x))([^\s;.]+)/i.exec(clause)?.[1] ?? /^[^\s;.]*/.exec(clause)?.[0] ?? "";
      const entry = readAddressField(value);
      // OFAC's label vouches that what is not hex is some other chain's address.
      const isOtherChain = !entry.isAddressLike && value !== "";
      listing.add(
        isOtherChain ? { ...entry, otherChain: value, problem: undefined } : entry,
        place,
        `${name}, SDN ${number}`,
      );
    }
  }
  list.finish();
  // With neither sign of its end, a file with no address may be an sdn.csv that was cut before its first.
  if (!sdn.hasEndMark && !overflow) listing.isMeantToBeEmpty = false;
  return listing;
}

function entityOf({ cells }: Row): string {
  return clean(cells[0] ?? "");
}

function isNearCut(remarks: string): boolean {
  return Math.abs(remarks.length - CUT_LENGTH) <= CUT_SLACK;
}

/** Whether remarks end as whole ones do: with a full stop that is not an abbreviation's. */
function isEnded(remarks: string): boolean {
  return /\.$/.test(clean(remarks)) && !/\b(alt|No|[a-z]|U\.S)\.$/.test(clean(remarks));
}
