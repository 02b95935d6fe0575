import { ListDaoError } from "../../../sdk/common/errors";
import { oneLine } from "../../../sdk/common/text";
import { addressesIn, type Entry } from "./entry";
import { MAX_WARNINGS } from "./limits";

export const MAX_DETAILS = 200;

/** Where a list names an address, and what else it says there. */
export interface Mention {
  /** Such as "line 7". */
  place: string;
  details?: string;
}

/** Where the operator says a list's addresses are: `#column=` for a table, `#path=` for JSON or YAML. */
export interface Choice {
  column?: string;
  path?: string;
}

/** Why a list cannot be trusted. The message goes on from the list's name: "is empty". */
export class BadList extends ListDaoError {
  constructor(message: string) {
    super("SOURCE_FAILED", message);
  }
}

/** What has been read from one list. */
export class Listing {
  readonly kind = "listing";
  /** By lower-case address, each with its first mention. */
  readonly addresses = new Map<string, Mention>();
  readonly otherChains = new Set<string>();
  /** How many distinct addresses each column or field holds that are not listed. If any, the list is not an empty one. */
  readonly unlisted = new Map<string, number>();
  isMeantToBeEmpty = false;
  /** Repeated and faulty entries count too, as they do for a server that states its total. */
  entryCount = 0;
  /** The rows of an official table, most of which have no address. */
  rowCount?: number;
  private readonly firstWarnings: string[] = [];
  private warningCount = 0;
  private readonly noticed = new Map<string, Set<string>>();

  add(entry: Entry, place: string, details?: string): void {
    this.entryCount += Math.max(entry.addresses.length, 1);
    const mention = { place, ...(details && { details: printable(details, MAX_DETAILS) }) };
    for (const address of entry.addresses) {
      if (this.addresses.has(address)) continue;
      this.addresses.set(address, mention);
      for (const [name, noticed] of this.noticed) {
        if (!noticed.delete(address)) continue;
        if (noticed.size > 0) this.unlisted.set(name, noticed.size);
        else this.unlisted.delete(name);
      }
    }
    if (entry.otherChain) this.otherChains.add(entry.otherChain);
    if (entry.problem) this.warn(`${place}: ${entry.problem}`);
  }

  /** Counts the addresses in a text that are not listed so far, and tells whether it has any. */
  notice(field: string, text: string): boolean {
    const addresses = addressesIn(text).filter((address) => !this.addresses.has(address));
    if (addresses.length === 0) return false;
    const name = printable(field, 80);
    const noticed = this.noticed.get(name) ?? new Set();
    for (const address of addresses) noticed.add(address);
    this.noticed.set(name, noticed);
    this.unlisted.set(name, noticed.size);
    return true;
  }

  warn(message: string): void {
    if (++this.warningCount <= MAX_WARNINGS) this.firstWarnings.push(message);
  }

  get warnings(): string[] {
    const more = this.warningCount - MAX_WARNINGS;
    return more > 0 ? [...this.firstWarnings, `and ${more} more warnings`] : this.firstWarnings;
  }
}

/** A list's own words on one short line, with no control characters for a terminal or a database to trip on. */
export function printable(text: string, length = 40): string {
  const start = text.slice(0, length);
  // Most text needs no change, and a copy of each entry's would double a large list's memory.
  return /[^ -~]| {2}/.test(start) ? oneLine(start) : start.trim();
}
