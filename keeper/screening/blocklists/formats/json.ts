import { type Node, type ParseError, parseTree } from "jsonc-parser";
import { isComment, readEntry } from "../entry";
import { MAX_CELLS, MAX_DEPTH } from "../limits";
import { BadList, Listing } from "../listing";
import { countOf } from "./delimited";
import { type Field, type Rank, rankOf, readFields } from "./fields";

/** Where a value stands in a document. */
interface Position {
  /** Its keys from the root, which all the records of a list share. */
  path: string;
  rank: Rank;
  depth: number;
  isInList: boolean;
  details?: string;
}

/** Reads JSON or JSON Lines, whose line ends are all "\n". Comments and trailing commas are allowed. */
export function readJson(text: string): Listing {
  if (countOf(",", text) > MAX_CELLS) throw new BadList(`has more than ${MAX_CELLS} values`);
  const listing = new Listing();
  const fields = new JsonFields();
  const lineAt = lineFinder(text);
  const whole = parse(text);
  if (whole.root) {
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
  readFields(fields.all(), listing);
  return listing;
}

class JsonFields {
  private readonly fields = new Map<string, Field & { isInList: boolean }>();

  /** A lone address beside a list, such as its publisher's, is not one of its entries. */
  all(): Field[] {
    const fields = [...this.fields.values()];
    const hasList = fields.some(
      ({ isInList, rank, values }) => isInList && rank !== "aside" && values.some(({ text }) => isAddress(text)),
    );
    return hasList ? fields.filter(({ isInList }) => isInList) : fields;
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
      for (const [key, value] of propertiesOf(node)) {
        if (/^\s*0x[0-9a-f]{20}/i.test(key.value)) {
          // The object is keyed by address.
          const rank = at.rank === "aside" ? "aside" : "address";
          const position = { path: `${at.path}.*`, rank, depth, isInList: true, details: detailsOf(value) } as const;
          this.collect(key, position, lineAt);
        } else {
          const path = at.path ? `${at.path}.${key.value}` : key.value;
          this.collect(value, { ...at, path, rank: rankUnder(at, key.value), depth, details }, lineAt);
        }
      }
    } else {
      const id = `${at.isInList} ${at.rank} ${at.path}`;
      const field = this.fields.get(id) ?? { name: at.path, rank: at.rank, isInList: at.isInList, values: [] };
      this.fields.set(id, field);
      field.values.push({ text: String(node.value ?? ""), place: `line ${lineAt(node.offset)}`, details: at.details });
    }
  }
}

function rankUnder(parent: Position, key: string): Rank {
  if (parent.rank === "aside") return "aside";
  const rank = rankOf(key);
  const isChainOrValue = /^(eth|ethereum|evm|usd[tc]|value|hash|hex|\d+)$/i.test(key);
  return rank === "unknown" && parent.path !== "" && isChainOrValue ? parent.rank : rank;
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
