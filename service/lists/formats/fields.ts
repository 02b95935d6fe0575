import { clean, isPaddedAddress, readAddressField, readEntry } from "./entry";
import { BadList, type Choice, type Listing, printable } from "./listing";
import { hasAddressWord, type Rank } from "./names";

export interface Value {
  readonly text: string;
  readonly place: string;
  readonly details?: string;
}

/** A table's column, or all the values that a document has under one path. */
export interface Field<V extends Value = Value> {
  name: string;
  rank: Rank;
  /** Fields of the same rows or records share it. */
  group: string;
  /** Its name or place argues both for and against listing it. */
  isDoubtful?: boolean;
  /** Whether its values are the items of an array, and so entries even with a remark. */
  isBareList?: boolean;
  values: V[];
}

/** A field with the addresses that it would list. */
interface Candidate<F extends Field> {
  field: F;
  addresses: Set<string>;
  /** One address in row after row, as a token's contract is in an export of its events. */
  isConstant: boolean;
}

const MAX_NAMED = 8;

/** The fields that hold a list's entries. Throws where another reading is as plausible. */
export function chooseFields<F extends Field>(fields: F[], option: keyof Choice): F[] {
  const readable = fields.filter(({ rank, isDoubtful }) => rank !== "aside" || isDoubtful);
  const plain = readable.filter(({ rank, isDoubtful }) => rank === "address" && !isDoubtful);
  const named = plain.filter(({ name }) => hasAddressWord(name));
  // An address column that was left empty, or that is all of other chains, is no reason to list another column.
  const hasEntries = ({ values }: Field) => values.some(({ text }) => readAddressField(text).isAddressLike);
  const isBlank = ({ values }: Field) => values.every(({ text }) => clean(text) === "");
  if (readable.length === 1 && plain.length === 1 && hasEntries(plain[0] as F)) return plain;

  const candidates = readable.map(candidateOf).filter(({ addresses }) => addresses.size > 0);
  const sure = candidates.filter(({ field }) => !field.isDoubtful);
  const ofRank = (...ranks: Rank[]) => sure.filter(({ field }) => ranks.includes(field.rank));
  const tiers = [ofRank("address", "accused"), ofRank("kind of wallet", "unknown"), ofRank("party", "token")];
  const chosen = tiers.find((tier) => tier.length > 0) ?? [];
  if (chosen !== tiers[0] && named.length > 0 && named.every(isBlank)) return named;

  if (chosen !== tiers[0] && chosen.length > 0 && named.some(hasEntries)) throw ambiguous(candidates, option);
  if (chosen.length > 0 && chosen.every(({ isConstant }) => isConstant) && fields.some(holdsPaddedAddress)) {
    throw new BadList("holds one contract's raw logs: export the accounts that they name");
  }

  const isChosen = new Set(chosen);
  const lists = (address: string) => chosen.some(({ addresses }) => addresses.has(address));
  const others = candidates.filter((other) => !isChosen.has(other) && ![...other.addresses].every(lists));
  if (disagree(chosen) || others.some((other) => rivals(other, chosen)))
    throw ambiguous([...chosen, ...others], option);
  const holders = new Set(candidates.map(({ field }) => field));
  const ofOtherChains = readable.filter(
    (field) => !holders.has(field) && (field.rank === "address" || hasAddressWord(field.name)) && hasEntries(field),
  );
  const result = new Set([...chosen.map(({ field }) => field), ...ofOtherChains]);
  return fields.filter((field) => result.has(field));
}

const holdsPaddedAddress = ({ values }: Field) => values.some(({ text }) => isPaddedAddress(text));

function candidateOf<F extends Field>(field: F): Candidate<F> {
  const isNamed = field.rank === "address" || hasAddressWord(field.name);
  const takesRemarks = isNamed || field.isBareList;
  const addresses = new Set<string>();
  let count = 0;
  for (const { text } of field.values) {
    const entry = isNamed ? readAddressField(text) : readEntry(text);
    if (entry.addresses.length === 0 || (!takesRemarks && entry.hasRemark)) continue;
    for (const address of entry.addresses) addresses.add(address);
    count++;
  }
  return { field, addresses, isConstant: addresses.size === 1 && count > 1 };
}

/** Whether fields of one tier give the same rows different addresses, with nothing to say that all are entries. */
function disagree(chosen: Candidate<Field>[]): boolean {
  const firsts = new Map<string, Candidate<Field>>();
  return chosen.some((candidate) => {
    const { field, addresses, isConstant } = candidate;
    if (isConstant && (field.rank === "party" || field.rank === "token")) return true;
    const first = firsts.get(field.group);
    if (!first) firsts.set(field.group, candidate);
    if (!first) return false;
    if (addresses.size === first.addresses.size && [...addresses].every((one) => first.addresses.has(one)))
      return false;
    return field.rank !== first.field.rank || !["address", "accused", "kind of wallet"].includes(field.rank);
  });
}

/** Whether a field that was passed over could as well be the list, or a part of it. */
function rivals({ field, addresses, isConstant }: Candidate<Field>, chosen: Candidate<Field>[]): boolean {
  if (field.isDoubtful) return true;
  if (field.rank === "token" || isConstant) return false;
  const beside = chosen.filter((one) => one.field.group === field.group);
  if (beside.length === 0 || beside.every((one) => one.isConstant)) return true;
  if (beside.every((one) => one.field.rank === "unknown")) return true;
  return field.rank !== "party" && addresses.size > beside.reduce((sum, one) => sum + one.addresses.size, 0);
}

function ambiguous(candidates: Candidate<Field>[], option: keyof Choice): BadList {
  return needsChoice(
    candidates.map(({ field, addresses }) => [field.name, addresses.size]),
    option,
  );
}

/** Refuses a list with the exact words that would settle it. */
export function needsChoice(
  counts: [name: string, addresses: number][],
  option: keyof Choice,
  why = "can be read in more than one way",
): BadList {
  const escaped = (name: string) => printable(name, 200).replace(/[\s%&#,+|"'=]/g, encodeURIComponent);
  const named = counts.slice(0, MAX_NAMED).map(([name, count]) => `#${option}=${escaped(name)} (${count})`);
  if (named.length === 0) return new BadList(`${why}, and has no address anywhere else`);
  const more = counts.length > MAX_NAMED ? ` or one of ${counts.length - MAX_NAMED} more` : "";
  return new BadList(
    `${why}. Choose its addresses by adding to its location ${named.join(" or ")}${more}. Join several names with |`,
  );
}

/** The fields that the operator named, with `|` between names. Each name must be found. */
export function pickFields<F extends Field>(
  fields: F[],
  option: keyof Choice,
  choice: string,
  find: (name: string) => F[],
): F[] {
  const names = find(choice).length > 0 ? [choice] : choice.split("|");
  const picked = names.flatMap((name) => {
    const found = find(name);
    if (found.length > 0) return found;
    const counts = fields.map((field): [string, number] => [field.name, candidateOf(field).addresses.size]);
    const holders = counts.filter(([, count]) => count > 0);
    throw needsChoice(holders, option, `has no addresses in a ${option} "${printable(name, 200)}"`);
  });
  return [...new Set(picked)];
}

/** Lists one value of a chosen field. With several such fields, a record need not fill them all. */
export function listValue({ text, place, details }: Value, isOnlyField: boolean, listing: Listing): void {
  if (isOnlyField || clean(text) !== "") listing.add(readAddressField(text), place, details);
}

/** Notes the addresses that the fields hold and that were not listed. Call it once the chosen ones are. */
export function accountFor(fields: Field[], chosen: Field[], isByOperator: boolean, listing: Listing): void {
  const isChosen = new Set(chosen);
  for (const field of fields) {
    let isWarned = isByOperator || isChosen.has(field) || field.rank === "aside";
    for (const value of field.values) {
      if (!listing.notice(field.name, value.text) || isWarned || readEntry(value.text).addresses.length === 0) continue;
      listing.warn(`${value.place}: addresses under "${printable(field.name)}" are not listed`);
      isWarned = true;
    }
  }
}
