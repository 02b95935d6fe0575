import { setImmediate as nextTurn } from "node:timers/promises";
import { readEntry } from "./entry";
import { accountFor, chooseFields, type Field, listValue, pickFields } from "./fields";
import type { Choice, Listing } from "./listing";
import { fold, isChain, isFieldName, type Rank, rankOf, weakerOf } from "./names";
import { ADDRESS_KEYS, type Branch, type DocumentValue, MANY_KEYS, type Outline, UNDER_ADDRESS } from "./outline";
import { refusePartialReply } from "./paging";
import { readTable } from "./table";

/** What the keys above a value say of it. */
interface Position {
  /** Its keys from the root, with `*` for each that is data. */
  path: string[];
  /** Its keys as they are written. */
  keys: string[];
  rank: Rank;
  /** The best rank that a field below can have: the `address` of a `token` is a token's. */
  ceiling: Rank;
  /** The path of the records that it is a part of. */
  group?: string;
  isInList: boolean;
  isDoubtful: boolean;
  isUnderAddress: boolean;
}

interface Leaf extends Position {
  branch: Branch;
}

interface DocumentField extends Field<DocumentValue> {
  isInList: boolean;
}

const VALUES_PER_TURN = 5000;
const DOMAIN = /^([a-z]+:\/\/\S+|[\p{L}\d*@_.-]+\.(\p{L}{2,}|xn--\S+)(\/\S*)?)$/iu;

/** Lists the addresses of a JSON or YAML document. */
export async function readOutline(outline: Outline, choice: Choice, listing: Listing): Promise<void> {
  if (outline.rows) return readTable(outline.rows, listing, choice);
  const { root } = outline;
  root.isList ||= outline.rootCount > 1;
  const leaves = leavesOf(root, {
    ...{ path: [], keys: [], rank: "address", ceiling: "address" },
    ...{ isInList: false, isDoubtful: false, isUnderAddress: false },
  });
  const underData = new Set(leaves.filter(({ path }) => path.at(-1) === "*").map(({ branch }) => branch));
  refusePartialReply(root, (branch) => underData.has(branch));
  await nextTurn();

  const path = choice.path ?? choice.column;
  const { fields, chosen } = path === undefined ? guess(leaves) : pick(leaves, path);
  let count = 0;
  for (const value of chosen.flatMap(({ values }) => values)) {
    if (count++ % VALUES_PER_TURN === 0) await nextTurn();
    listValue(value, chosen.length === 1, listing);
    for (let owner = value.owner; owner && !owner.hasEntry; owner = owner.parent) owner.hasEntry = true;
  }
  await nextTurn();
  accountFor(fields, chosen, path !== undefined, listing);
  for (const comment of outline.comments) listing.notice("comments and keys", comment);
  for (const { branch, path, group } of leaves) {
    if (!branch.isList || group !== nameOf(path) || !branch.records.some(({ hasEntry }) => hasEntry)) continue;
    for (const { line, hasEntry } of branch.records) {
      if (!hasEntry) listing.warn(`line ${line}: skipped an entry with no address`);
    }
  }
}

function guess(leaves: Leaf[]): { fields: DocumentField[]; chosen: DocumentField[] } {
  const fields = fieldsOf(leaves);
  const hasList = fields.some(({ isInList, rank, values }) => isInList && rank !== "aside" && values.some(isAddress));
  if (!hasList) return { fields, chosen: chooseFields(fields, "path") };
  // A lone address beside a list, such as its publisher's, is not one of its entries.
  for (const field of fields) if (!field.isInList && field.rank === "address") field.rank = "aside";
  const inLists = fields.filter(({ isInList }) => isInList);
  return { fields, chosen: chooseFields(inLists, "path") };
}

/** A path names a field, or else a part of the document to choose from. `*` stands for any key. */
function pick(leaves: Leaf[], choice: string): { fields: DocumentField[]; chosen: DocumentField[] } {
  const picked = new Set<Leaf>();
  const find = (path: string) => {
    const wanted = path.replace(/^\$\.?|\[\*?\]/g, "").replace(/^\./, "");
    const parts = wanted === "" ? [] : wanted.split(".");
    const startsWell = (keys: string[]) => {
      const own = keys.join(".").split(".");
      const fits = (part: string, index: number) => part === "*" || fold(part) === fold(own[index] ?? "");
      return keys.length > 0 && parts.length <= own.length && parts.every(fits) ? own.length - parts.length : -1;
    };
    const holders = leaves.filter(({ branch }) => branch.values.length > 0);
    const below = (leaf: Leaf) =>
      leaf.keys.length + parts.length === 0 ? [0] : [leaf.keys, leaf.path].map(startsWell);
    const exact = holders.filter((leaf) => below(leaf).includes(0));
    const within = exact.length > 0 ? exact : holders.filter((leaf) => below(leaf).some((depth) => depth > 0));
    const found = exact.length > 0 ? fieldsOf(exact) : guess(within).chosen;
    const names = new Set(found.map(({ name }) => name));
    for (const leaf of within) if (names.has(nameOf(leaf.path))) picked.add(leaf);
    return found;
  };
  pickFields(fieldsOf(leaves), "path", choice, find);
  const chosen = fieldsOf([...picked]);
  return { fields: [...chosen, ...fieldsOf(leaves.filter((leaf) => !picked.has(leaf)))], chosen };
}

const nameOf = (path: string[]) => path.join(".") || "$";
const isAddress = ({ text }: DocumentValue) => readEntry(text).addresses.length > 0;

function fieldsOf(leaves: Leaf[]): DocumentField[] {
  const fields = new Map<string, DocumentField>();
  for (const { branch, path, rank, group, isInList, isDoubtful } of leaves) {
    if (branch.values.length === 0) continue;
    const name = nameOf(path);
    const id = [name, rank, isInList, isDoubtful].join();
    const field: DocumentField = fields.get(id) ?? {
      name,
      rank,
      group: group ?? name,
      isInList,
      isDoubtful,
      values: [],
    };
    field.isBareList ||= branch.isList && group === undefined;
    for (const value of branch.values) field.values.push(value);
    fields.set(id, field);
  }
  return [...fields.values()];
}

function leavesOf(branch: Branch, above: Position): Leaf[] {
  const at = { ...above, isInList: above.isInList || branch.isList };
  const hasRecords = branch.objectCount > 0 && (branch.isList || at.path.at(-1) === "*");
  if (hasRecords) at.group ??= nameOf(at.path);
  // Bare strings among records are entries as much as the records are.
  if (hasRecords && branch.isList && at.rank === "unknown" && !above.isInList) at.rank = "address";

  const children = [...branch.children.values()];
  const holders = children.filter(({ holdsAddresses }) => holdsAddresses);
  const siblings = { count: holders.length, areData: areKeysData(branch, holders, at) };
  return [{ ...at, branch }, ...children.flatMap((child) => leavesOf(child, positionOf(child, at, siblings)))];
}

/** Whether an object's keys name sites, people or chains, as opposed to fields. */
function areKeysData(branch: Branch, holders: Branch[], at: Position): boolean {
  if (branch.hasRows) return false;
  if (branch.children.has(MANY_KEYS) || holders.filter(isDomain).length * 2 > holders.length) return true;
  if (holders.some(({ key }) => isFieldName(key) && rankOf(key) !== "aside")) return false;
  // The keys of records repeat, unless each is one label with its address.
  if (branch.isList) return branch.keyCount === branch.objectCount && holders.length > 1;
  if (at.group !== undefined) return at.rank === "address" && at.path.at(-1) !== "*";
  const [first, second] = holders;
  if (!first || !second) return false;
  const sharesField = [...first.children.values()].some((one) => one.holdsAddresses && second.children.has(one.key));
  const areAlike = first.isList === second.isList && first.children.size + second.children.size === 0;
  return holders.length > 2 || sharesField || areAlike;
}

/** `wallet.address`, as a flattened export has it, is a field's name. */
function isDomain({ key, parent }: Branch): boolean {
  const isRepeated = parent?.isList && parent.keyCount > parent.children.size;
  return DOMAIN.test(key) && !isRepeated && !/\.(address(es)?|addr|id|value|hash)$/i.test(key);
}

function positionOf(child: Branch, at: Position, siblings: { count: number; areData: boolean }): Position {
  const { key, parent, sample } = child;
  const under = (name: string, rest: Partial<Position>): Position => ({
    ...at,
    path: [...at.path, name],
    keys: [...at.keys, key],
    ...rest,
  });
  if (key === ADDRESS_KEYS) return under(key, { rank: at.ceiling, isInList: true, isDoubtful: at.isUnderAddress });
  if (key === UNDER_ADDRESS) {
    // The keys may be tokens, and the values their frozen accounts.
    return under(key, { rank: "aside", isInList: true, isUnderAddress: true, isDoubtful: at.ceiling !== "aside" });
  }
  const isHeading = parent?.hasRows && typeof sample === "string" && !readEntry(sample).isAddressLike;
  const own = rankOf(isHeading ? sample : key);
  if (at.isUnderAddress) {
    return under(key, { isDoubtful: child.isList && (own === "address" || own === "accused") && at.isDoubtful });
  }
  if (parent?.hasRows) {
    return under(key, { rank: weakerOf(own, at.ceiling), group: isHeading ? nameOf(at.path) : at.group });
  }

  const isSurelyData = isChain(key) || isDomain(child) || /^(\d+|\*)$/.test(key) || parent?.children.has(MANY_KEYS);
  if ((isSurelyData || siblings.areData) && !(isFieldName(key) && (own === "aside" || !siblings.areData))) {
    // "Victim Refund Scam" may be a gang's name, and "removed in May" may not.
    if (own === "aside" && !isSurelyData && at.rank !== "aside")
      return under(key, { isInList: true, isDoubtful: true });
    const isField = parent?.isList && isChain(key);
    return under(isField ? key : "*", { isInList: true, rank: isField ? at.ceiling : at.rank });
  }
  if (own === "unknown" && at.path.length > 0 && /^(value|hash|hex|<<)$/i.test(key)) return under(key, {});
  // The name of a document's only list says little: the `address` in `{"contracts": […]}` is its entry.
  const isOneOfSeveral = siblings.count > 1 && (at.group !== undefined || own === "party" || own === "token");
  const binds = own === "aside" || (isOneOfSeveral && own !== "accused" && !(own === "unknown" && isFieldName(key)));
  return under(key, { rank: weakerOf(own, at.ceiling), ceiling: binds ? weakerOf(own, at.ceiling) : at.ceiling });
}
