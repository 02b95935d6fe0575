import { ListDaoError } from "../../../sdk/common/errors";
import { oneLine } from "../../../sdk/common/text";
import type { Entry } from "./entry";
import { MAX_WARNINGS } from "./limits";

const MAX_DETAILS = 200;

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
  private readonly firstWarnings: string[] = [];
  private warningCount = 0;

  add(entry: Entry, place: string, details?: string): void {
    const mention = { place, ...(details && { details: printable(details, MAX_DETAILS) }) };
    for (const address of entry.addresses) if (!this.addresses.has(address)) this.addresses.set(address, mention);
    if (entry.otherChain) this.otherChains.add(entry.otherChain);
    if (entry.problem) this.warn(`${place}: ${entry.problem}`);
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
export const printable = (text: string, length = 40): string => oneLine(text.slice(0, length));
