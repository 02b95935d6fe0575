import { type Node, type ParseError, parseTree } from "jsonc-parser";
import { countOf } from "./delimited";
import { isComment, readEntry } from "./entry";
import { type Field, type Rank, rankOf, readFields } from "./fields";
import { MAX_DEPTH, MAX_JSON_VALUES } from "./limits";
import { BadList, Listing } from "./listing";
import { type Row, readTable } from "./table";

/** Where a value stands in a document. */
interface Position {
  /** Its keys from the root, which all the records of a list share. */
  path: string;
  rank: Rank;
  depth: number;
  isInList: boolean;
  details?: string;
  record?: JsonRecord;
}

/** An object in a list, with the fields that it has a value for. */
interface JsonRecord {
  list: string;
  line: number;
  fields: Field[];
}

/** Reads JSON or JSON Lines, whose line ends are all "\n". Comments and trailing commas are allowed. */
export function readJson(text: string): Listing {
  // Counted before parsing, since a parsed value takes a hundred times the bytes of a written one.
  const valueCount = countOf(",", text) + countOf("[", text) + countOf("{", text);
  if (valueCount > MAX_JSON_VALUES) throw new BadList(`has more than ${MAX_JSON_VALUES} values`);
  const listing = new Listing();
  const fields = new JsonFields();
  const lineAt = lineFinder(text);
  const whole = parse(text);
  const rows = whole.root && rowsOf(whole.root, lineAt);
  if (rows) {
    readTable(rows, listing);
  } else if (whole.root) {
    refuseNonList(whole.root);
    fields.collect(whole.root, { path: "", rank: "address", depth: 0, isInList: false }, lineAt);
  } else {
    const lines = text.split("\n").map((line, index) => ({ line, number: index + 1 }));
    const records = lines.filter(({ line }) => line.trim() !== "" && !isComment(line));
    for (const record of records) {
      const { root } = parse(record.line.replace(/,\s*$/, ""));
      if (root) {
        refuseNonList(root);
        fields.collect(root, { path: "", rank: "address", depth: 0, isInList: true }, () => record.number);
      } else if (record === records[0] || record === records.at(-1)) {
        const line = record === records[0] ? lineAt(whole.errorAt) : record.number;
        throw new BadList(`is cut off or malformed: it is not valid JSON on line ${line}`);
      } else {
        listing.warn(`line ${record.number}: skipped a line that is not valid JSON`);
      }
    }
  }
  for (const { line } of fields.recordsWithout(readFields(fields.all(), listing))) {
    listing.warn(`line ${line}: skipped an entry with no address`);
  }
  return listing;
}

class JsonFields {
  private readonly fields = new Map<string, Field & { isInList: boolean }>();
  private readonly keys = new Map<string, Pick<Position, "path" | "rank">>();
  private readonly records: JsonRecord[] = [];

  /** The records that have none of some fields, in lists where others do. */
  recordsWithout(fields: Field[]): JsonRecord[] {
    const wanted = new Set(fields);
    const hasOne = (record: JsonRecord) => record.fields.some((field) => wanted.has(field));
    const lists = new Set(this.records.filter(hasOne).map(({ list }) => list));
    return this.records.filter((record) => lists.has(record.list) && !hasOne(record));
  }

  /** A lone address beside a list, such as its publisher's, is not one of its entries. */
  all(): Field[] {
    const fields = [...this.fields.values()];
    const hasList = fields.some(
      ({ isInList, rank, values }) => isInList && rank !== "aside" && values.some(({ text }) => isAddress(text)),
    );
    return hasList ? fields.filter(({ isInList }) => isInList) : fields;
  }

  /** Remembered, since all the records of a list repeat the same keys. */
  private under(parent: Position, key: string): Pick<Position, "path" | "rank"> {
    const id = `${parent.rank} ${parent.path} ${key}`;
    let child = this.keys.get(id);
    if (!child) {
      const own = rankOf(key);
      const isChainOrValue = own === "unknown" && /^(eth|ethereum|evm|usd[tc]|value|hash|hex|\d+)$/i.test(key);
      const inherits = parent.rank === "aside" || (isChainOrValue && parent.path !== "");
      child = { path: parent.path ? `${parent.path}.${key}` : key, rank: inherits ? parent.rank : own };
      this.keys.set(id, child);
    }
    return child;
  }

  collect(node: Node, at: Position, lineAt: (offset: number) => number): void {
    if (at.depth > MAX_DEPTH) throw tooDeep();
    const depth = at.depth + 1;
    const children = node.children ?? [];
    if (node.type === "array") {
      const isMixed = at.rank !== "aside" && children.some(({ type }) => type === "object");
      // An array in an array is a row, whose places are columns with no names.
      const isRow = node.parent?.type === "array" && at.rank !== "aside";
      for (const [index, child] of children.entries()) {
        const column = isRow ? { path: `${at.path}[${index}]`, rank: "unknown" as const } : {};
        const rank = isMixed && !at.isInList ? "address" : at.rank;
        this.collect(child, { ...at, rank, depth, isInList: true, ...column }, lineAt);
      }
    } else if (node.type === "object") {
      const details = detailsOf(node);
      let { record } = at;
      if (at.isInList && !record) {
        record = { list: at.path, line: lineAt(node.offset), fields: [] };
        this.records.push(record);
      }
      for (const [key, value] of propertiesOf(node)) {
        if (/^\s*0x[0-9a-f]{20}/i.test(key.value)) {
          // The object is keyed by address.
          const rank = at.rank === "aside" ? "aside" : "address";
          const position = { path: `${at.path}.*`, rank, depth, isInList: true, details: detailsOf(value) } as const;
          this.collect(key, { ...position, record }, lineAt);
        } else {
          const { path, rank } = this.under(at, key.value);
          this.collect(value, { ...at, path, rank, depth, details, record }, lineAt);
        }
      }
    } else {
      const id = `${at.isInList} ${at.rank} ${at.path}`;
      const field = this.fields.get(id) ?? { name: at.path, rank: at.rank, isInList: at.isInList, values: [] };
      this.fields.set(id, field);
      at.record?.fields.push(field);
      field.values.push({ text: String(node.value ?? ""), place: `line ${lineAt(node.offset)}`, details: at.details });
    }
  }
}

/** An array of flat arrays is a table, and may have a header. */
function rowsOf(root: Node, lineAt: (offset: number) => number): Row[] | undefined {
  const isRow = ({ type, children }: Node) => type === "array" && children?.every((cell) => !cell.children);
  if (!root.children?.every(isRow)) return undefined;
  return root.children.map(({ offset, children = [] }) => ({
    place: `line ${lineAt(offset)}`,
    cells: children.map(({ value }) => String(value ?? "")),
  }));
}

/** A service's error, or one page of many, can hold addresses too. */
function refuseNonList(root: Node): void {
  if (root.type !== "object") return;
  for (const [key, value] of propertiesOf(root)) {
    if (!value.value && !value.children?.length) continue;
    if (/^errors?$/i.test(key.value)) throw new BadList("is an error message, not a list");
    if (/^(next(_?(page|cursor|page_?token))?|has_?more)$/i.test(key.value)) {
      throw new BadList("is only one page of a longer list");
    }
  }
}

function parse(text: string): { root?: Node; errorAt: number } {
  const errors: ParseError[] = [];
  try {
    const root = parseTree(text, errors, { allowTrailingComma: true });
    return { root: errors.length === 0 ? root : undefined, errorAt: errors[0]?.offset ?? 0 };
  } catch (error) {
    throw error instanceof RangeError ? tooDeep() : error;
  }
}

function propertiesOf(object: Node): [key: Node, value: Node][] {
  return (object.children ?? []).map(({ children }) => children as [Node, Node]);
}

function detailsOf(node: Node): string {
  const values = node.type === "object" ? propertiesOf(node).map(([, value]) => value) : [node];
  return values
    .slice(0, 20)
    .flatMap(({ type, value }) => (type === "string" && !/^\s*0x[0-9a-f]{40}\s*$/i.test(value) ? [value] : []))
    .join(", ");
}

function isAddress(text: string): boolean {
  return readEntry(text).addresses.length > 0;
}

/** The line of each offset, for offsets that never fall. */
function lineFinder(text: string): (offset: number) => number {
  let line = 1;
  let end = text.indexOf("\n");
  return (offset) => {
    for (; end >= 0 && end < offset; end = text.indexOf("\n", end + 1)) line++;
    return line;
  };
}

function tooDeep(): BadList {
  return new BadList(`is nested more than ${MAX_DEPTH} levels deep`);
}
