import { addressesIn, isPaddedAddress, readEntry } from "./entry";
import type { Value } from "./fields";
import { MAX_CELLS, MAX_DEPTH, MAX_JSON_VALUES } from "./limits";
import { BadList, type Choice, MAX_DETAILS } from "./listing";
import { rankOf } from "./names";
import type { Row } from "./table";

export type Scalar = string | number | boolean | null;

/** What a parser of JSON or YAML reports, in the document's order. */
export interface DocumentVisitor {
  open(type: "object" | "array", line: number): void;
  key(name: string, line: number): void;
  scalar(value: Scalar, line: number): void;
  close(): void;
  comment?(text: string): void;
}

/** What is kept of one object. */
export interface Owner {
  line: number;
  details: string;
  hasEntry: boolean;
  parent?: Owner;
}

export class DocumentValue implements Value {
  constructor(
    readonly text: string,
    private readonly line: number,
    readonly owner?: Owner,
  ) {}

  get place(): string {
    return `line ${this.line}`;
  }

  get details(): string | undefined {
    return this.owner?.details;
  }
}

/** All that a document has under one path. The items of an array share the array's path. */
export class Branch {
  readonly children = new Map<string, Branch>();
  /** Only those that are, or should be, addresses. */
  readonly values: DocumentValue[] = [];
  readonly records: Owner[] = [];
  /** Its first value, or the first that is not empty. */
  sample?: Scalar;
  isList = false;
  /** Whether its children are the places of rows that are arrays. */
  hasRows = false;
  /** Whether addresses of any chain stand here or below. */
  holdsAddresses = false;
  itemCount = 0;
  objectCount = 0;
  keyCount = 0;
  readonly isNamedAddress: boolean;

  constructor(
    readonly key: string,
    readonly parent?: Branch,
  ) {
    this.isNamedAddress = !parent || rankOf(key) === "address";
  }
}

/** The branch of keys that are addresses, of the values under them, and of keys past the most that fields can have. */
export const [ADDRESS_KEYS, UNDER_ADDRESS, MANY_KEYS] = ["@key", "@value", "*"];
const MAX_KEYS = 500;
const MAX_BRANCHES = 100_000;

interface Frame {
  type: "object" | "array";
  branch: Branch;
  owner?: Owner;
  /** Where an object's next value goes, and the owner of its key if that is an address. */
  next?: Branch;
  keyOwner?: Owner;
  isRow: boolean;
  length: number;
}

export const tooDeep = (): BadList => new BadList(`is nested more than ${MAX_DEPTH} levels deep`);

/** Keeps a document's shape and its addresses as it streams past, so that memory grows with those alone. */
export class Outline implements DocumentVisitor {
  readonly root = new Branch("");
  readonly comments: string[] = [];
  /** The document as a table, for as long as it is one array of flat arrays. */
  rows: Row[] | undefined = [];
  rootCount = 0;
  private readonly frames: Frame[] = [];
  private readonly chosenKeys: Set<string>;
  private branchCount = 0;
  private keptCount = 0;

  constructor({ path, column }: Choice) {
    this.chosenKeys = new Set((path ?? column)?.split(/[.|]/));
  }

  open(type: "object" | "array", line: number): void {
    const above = this.frames.at(-1);
    const branch = this.place();
    if (this.frames.length >= MAX_DEPTH) throw tooDeep();
    if (type === "object" || this.frames.length > 1 || this.rootCount > 1) this.rows = undefined;
    else if (above) this.rows?.push({ place: `line ${line}`, cells: [] });

    let owner = above?.keyOwner ?? above?.owner;
    if (type === "array") branch.isList = true;
    else {
      branch.objectCount++;
      owner = above?.keyOwner ?? { line, details: "", hasEntry: false, parent: owner };
      const arrays = this.frames.filter((frame) => frame.type === "array");
      if (!above || (arrays.length === 1 && arrays[0] === above)) branch.records.push(owner);
    }
    const isRow = type === "array" && above?.type === "array";
    this.frames.push({ type, branch, owner, isRow, length: 0 });
  }

  key(name: string, line: number): void {
    const frame = this.frames.at(-1) as Frame;
    frame.branch.keyCount++;
    const isAddress = name.length > 20 && (/^\s*0x[0-9a-f]{20}/i.test(name) || readEntry(name).addresses.length > 0);
    frame.keyOwner = isAddress ? { line, details: "", hasEntry: false, parent: frame.owner } : undefined;
    if (isAddress) this.keep(this.child(frame.branch, ADDRESS_KEYS), name, line, frame.keyOwner);
    else if (name.length > 41) this.comment(name);
    frame.next = this.child(frame.branch, isAddress ? UNDER_ADDRESS : name);
  }

  scalar(value: Scalar, line: number): void {
    const frame = this.frames.at(-1);
    const branch = this.place();
    const text = String(value ?? "");
    if (this.frames.length < 2) this.rows = undefined;
    if (this.rows) this.countKept();
    this.rows?.at(-1)?.cells.push(text);
    // Of a reply's array of links, the one to the next page is the one that matters.
    if (!branch.sample || (branch.key === "rel" && value === "next")) branch.sample = value;
    const owner = frame?.keyOwner ?? frame?.owner;
    const isAddress = /^\s*0x[0-9a-f]{40}\s*$/i.test(text);
    if (frame?.type === "object" && owner && typeof value === "string" && !isAddress) {
      const room = MAX_DETAILS - owner.details.length;
      // Joining copies, where a slice would keep the whole text in memory.
      if (room > 0) owner.details = owner.details || text.length > room ? shortJoin(owner.details, text, room) : text;
    }
    this.keep(branch, text, line, owner, isAddress);
  }

  close(): void {
    this.frames.pop();
  }

  comment(text: string): void {
    for (const address of addressesIn(text)) {
      this.countKept();
      this.comments.push(address);
    }
  }

  countKept(): void {
    if (++this.keptCount > MAX_CELLS) throw new BadList(`has more than ${MAX_CELLS} cells`);
  }

  private keep(branch: Branch, text: string, line: number, owner?: Owner, isAddress = false): void {
    const holds = isAddress || (text.length > 20 && (addressesIn(text).length > 0 || readEntry(text).isAddressLike));
    if (!holds && !branch.isNamedAddress && !/^0x.{0,50}$/i.test(text) && !isPaddedAddress(text)) return;
    this.countKept();
    branch.values.push(new DocumentValue(text, line, owner));
    for (let at: Branch | undefined = branch; holds && at && !at.holdsAddresses; at = at.parent)
      at.holdsAddresses = true;
  }

  /** The branch of the value that comes next. */
  private place(): Branch {
    const frame = this.frames.at(-1);
    if (frame?.type === "object") return frame.next as Branch;
    if ((frame ? ++frame.length : ++this.rootCount) > MAX_JSON_VALUES) {
      throw new BadList(`has a list of more than ${MAX_JSON_VALUES} values`);
    }
    if (!frame) return this.root;
    if (!frame.isRow) frame.branch.itemCount++;
    frame.branch.hasRows ||= frame.isRow;
    return frame.isRow ? this.child(frame.branch, String(frame.length - 1)) : frame.branch;
  }

  private child(parent: Branch, name: string): Branch {
    const known = parent.children.get(name);
    if (known) return known;
    const isSpared = this.chosenKeys.has(name) || [ADDRESS_KEYS, UNDER_ADDRESS, MANY_KEYS].includes(name);
    if (parent.children.size >= MAX_KEYS && !isSpared) return this.child(parent, MANY_KEYS);
    if (++this.branchCount > MAX_BRANCHES) throw new BadList(`has more than ${MAX_BRANCHES} different fields`);
    const branch = new Branch(name, parent);
    parent.children.set(name, branch);
    return branch;
  }
}

function shortJoin(start: string, text: string, room: number): string {
  return (start ? [start, ", ", text.slice(0, room)] : [text.slice(0, 1), text.slice(1, room)]).join("");
}
