import { BadList, Listing } from "./listing";
import { findInText, mayHoldAddress } from "./official-text";

/** How OFAC marks an address, and others after it. */
export const ADDRESS_LABEL = /Digital\s+Currency\s+Address\b/i;

/** A field of a sanctioned party's entry. */
export interface EntryText {
  field: string;
  text: string;
  place: string;
}

/** Gathers an official list, whose entries are people and bodies. Few of them have an address. */
export class OfficialList {
  readonly listing = new Listing();
  entryCount = 0;
  /** The field where each value was first passed over. */
  private readonly passedOver = new Map<string, string>();
  /** A party has a row for each of its names, and all repeat its text. */
  private readonly warnedOf = new Set<string>();
  private hasStrayAddress = false;

  /** Lists the addresses in a field that names the party's own. */
  list({ field, text, place }: EntryText, details: string): void {
    if (!mayHoldAddress(text)) return;
    const { found, otherChains } = findInText(text);
    for (const other of otherChains) this.listing.otherChains.add(detach(other));
    for (const { value, isAddress, problem } of found) {
      if (isAddress) this.listing.add({ addresses: [detach(value)], isAddressLike: true }, place, detach(details));
      else this.passOver(value, field);
      if (!problem || this.warnedOf.has(value)) continue;
      this.warnedOf.add(detach(value));
      this.listing.warn(`${place}: ${problem}`);
    }
  }

  /** Counts the addresses in a field where the publisher does not put a party's own. */
  countStray(field: string, text: string): void {
    if (this.count(field, text)) this.hasStrayAddress = true;
  }

  /** Counts addresses that are not to be listed, and tells whether there were any. */
  count(field: string, text: string): boolean {
    if (!mayHoldAddress(text)) return false;
    const { found } = findInText(text);
    for (const { value } of found) this.passOver(value, field);
    return found.some(({ isAddress }) => isAddress);
  }

  /** Call it once the file is known to be whole. */
  finish(): Listing {
    if (this.entryCount === 0 && this.listing.addresses.size === 0)
      throw new BadList("is cut off or empty: it starts as an official list, but has no entry");
    const { listing } = this;
    for (const [value, field] of this.passedOver) {
      if (!listing.addresses.has(value)) listing.unlisted.set(field, (listing.unlisted.get(field) ?? 0) + 1);
    }
    // A government may well name no address. If it names some only where we do not read, its layout has changed.
    if (listing.addresses.size > 0) return listing;
    if (this.hasStrayAddress) listing.warn("its addresses are not in the fields where its publisher puts them");
    else listing.isMeantToBeEmpty = true;
    return listing;
  }

  private passOver(value: string, field: string): void {
    if (!this.passedOver.has(value)) this.passedOver.set(detach(value), detach(field));
  }
}

/** Who an entry is about, for the evidence: "Example Ltd, RUS0001". */
export function describeParty(names: (string | undefined)[], reference?: string): string {
  const name = names.map((part) => part?.trim()).filter(Boolean);
  return [name.join(" "), reference?.trim()].filter(Boolean).join(", ");
}

/** A copy of some text that does not keep the chunk that it was sliced from in memory. */
export function detach(text: string): string {
  return Buffer.from(text).toString();
}
