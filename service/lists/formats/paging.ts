import { BadList, printable } from "./listing";
import { fold } from "./names";
import { ADDRESS_KEYS, type Branch } from "./outline";

// Keys are compared in lower case and without punctuation.
const HAS_MORE =
  /^(has(more|next)(pages?|results|items|data)?|more(results|available)?|(is)?truncated|incomplete(results)?)$/;
const IS_LAST = /^(is)?(last(page)?|done|complete)$/;
const NEXT =
  /^(odata|hydra)?(next(page|records|results)?(ur[il]|link|href|cursor|token|key|offset|marker|params|number|id|start)?|continuation(token)?|pagekey|lastevaluatedkey)$/;
/** Some services give one on their last page too. */
const CURSOR = /^((end|page|after)?cursor|after|scrollid|bookmark|marker|offset|pagetoken)$/;
const PREVIOUS = /^(has)?prev(ious)?(page)?(ur[il]|link)?$/;
const PAGE_NUMBER = /^((total|num|nb|numberof|last|current)?pages?|page(s?count|total|number|no|num))$/;
const SKIPPED = /^(offset|skip)$/;
const TOTAL =
  /^(odata|hydra)?(count|total(rows?|items?|results?|records?|entries|elements|hits|addresses|size)?(count)?|(row|item|result|record)s?(count|total)|numfound|nbhits)$/;
const PAGE_SIZE = /^(limit|pagesize|perpage)$/;
const ENVELOPE =
  /^(meta(data)?|pag(ing|ination|e|einfo|er)|links?|hydraview|info|cursors?|(response|result)(metadata|info))$/;

/** A service's error, or one page of many, can hold addresses too. `isData` tells where a reply's envelope ends. */
export function refusePartialReply(root: Branch, isData: (branch: Branch) => boolean): void {
  const isEnvelope = root.children.size > 0 && (!root.isList || root.itemCount === 1);
  if (isEnvelope && childrenOf(root).some((child) => /^errors?$/i.test(child.key) && isSet(child))) {
    throw new BadList("is an error message, not a list");
  }
  const sign = nestedSign(root) ?? (isEnvelope ? envelopeSign(root, isData) : repliesSign(root));
  if (sign)
    throw new BadList(`is only one page of a longer list, by its "${printable(sign.key)}": give the whole list`);
}

const childrenOf = (branch: Branch) => [...branch.children.values()];

function isSet(branch: Branch): boolean {
  const { sample } = branch;
  if (sample !== undefined) return Boolean(sample) && !/^(false|no|null|none|0|-1)$/i.test(String(sample));
  return childrenOf(branch).some(isSet);
}

/** GraphQL pages the lists inside records too, and a file may be an array of replies. */
function nestedSign(branch: Branch): Branch | undefined {
  for (const child of childrenOf(branch)) {
    const isSign = /^(hasnextpage|hasmore|next(page|cursor|pagetoken))$/.test(fold(child.key)) && isSet(child);
    const sign = isSign && !child.holdsAddresses ? child : nestedSign(child);
    if (sign) return sign;
  }
  return undefined;
}

/** An array of replies, or of a header and its rows, as opposed to an array of entries. */
function repliesSign(root: Branch): Branch | undefined {
  if (!root.hasRows && !childrenOf(root).some((child) => child.isList && child.holdsAddresses)) return undefined;
  return childrenOf(root).find((child) => {
    const key = fold(child.key);
    if (NEXT.test(key) || HAS_MORE.test(key)) return isSet(child);
    return root.hasRows && PAGE_NUMBER.test(key) && numberOf(child) > 1;
  });
}

function envelopeSign(holder: Branch, isData: (branch: Branch) => boolean): Branch | undefined {
  const factsOf = (branch: Branch): Branch[] =>
    childrenOf(branch).flatMap((child) => (ENVELOPE.test(fold(child.key)) ? [child, ...factsOf(child)] : [child]));
  const facts = factsOf(holder).map((fact) => ({ fact, key: fold(fact.key), number: numberOf(fact) }));
  const rows = rowCount(holder);
  const isWrapper = childrenOf(holder).some((child) => child.holdsAddresses && (child.isList || child.keyCount > 0));
  const isTotal = ({ key }: { key: string }) => isWrapper && TOTAL.test(key);
  const saysEnd = facts.some(
    (one) =>
      ((HAS_MORE.test(one.key) || NEXT.test(one.key)) && !isSet(one.fact)) ||
      (isTotal(one) && one.key.includes("total") && one.number <= rows) ||
      (PAGE_NUMBER.test(one.key) && /total|count|last|pages/.test(one.key) && one.number === 1),
  );
  const saysNoMore = facts.some(({ key, fact }) => HAS_MORE.test(key) && fact.sample === false);
  const sign = facts.find(({ fact, key, number }) => {
    if (fact.isList && fact.holdsAddresses) return false;
    if (HAS_MORE.test(key) || PREVIOUS.test(key)) return isSet(fact);
    if (NEXT.test(key)) return isSet(fact) && !saysNoMore;
    if (key === "rel") return /^(next|prev)/.test(String(fact.sample));
    if (IS_LAST.test(key)) return fact.sample === false;
    if (PAGE_NUMBER.test(key)) return number > 1;
    if (SKIPPED.test(key) && number >= 0) return number > 0;
    if (CURSOR.test(key)) return Boolean(fact.sample) && isSet(fact) && !saysEnd;
    if (PAGE_SIZE.test(key)) return number === rows && !saysEnd;
    return isTotal({ key }) && number > rows && number !== valueCount(holder);
  });
  const inner = childrenOf(holder).filter((child) => child.holdsAddresses && !child.isList && !isData(child));
  return sign?.fact ?? inner.map((child) => envelopeSign(child, isData)).find(Boolean);
}

/** A whole number, also as text or as Elasticsearch's `{"value": 7}`, or else NaN. */
function numberOf(branch: Branch): number {
  const text = String(branch.sample ?? branch.children.get("value")?.sample);
  return /^\d+$/.test(text) ? Number(text) : Number.NaN;
}

function rowCount(branch: Branch): number {
  if (branch.isList && branch.parent) return branch.itemCount;
  if (branch.children.has(ADDRESS_KEYS)) return branch.keyCount;
  const holders = childrenOf(branch).filter(({ holdsAddresses }) => holdsAddresses);
  return holders.reduce((sum, child) => sum + rowCount(child), branch.values.length);
}

/** A total may count the addresses within the rows. */
function valueCount(branch: Branch): number {
  const own = branch.holdsAddresses && (branch.isList || branch.parent?.isNamedAddress) ? branch.values.length : 0;
  return childrenOf(branch).reduce((sum, child) => sum + valueCount(child), branch.children.size > 0 ? 0 : own);
}
