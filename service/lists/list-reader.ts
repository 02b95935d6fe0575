import { setMaxListeners } from "node:events";
import { messageOf } from "../../sdk/common/errors";
import { fileLoader } from "./file-loader";
import { BadList, type Listing, type Mention, printable } from "./formats/listing";
import { joinSdn, needsOverflow, type OverflowFile, type SdnFile } from "./formats/ofac-csv";
import { type Content, EMPTY_MARK } from "./formats/parse";
import type { NamedLocation } from "./location";
import { urlLoader } from "./url-loader";

/** By lower-case address. */
type Addresses = ReadonlyMap<string, Mention>;

export interface ReadingOptions {
  /** Seconds between reads of a URL. Files are read in every round, and so are URLs unless it is given. */
  refresh?: number;
  /** Called once for each doubtful entry, whenever a list has changed. */
  onWarning(list: string, message: string): void;
  /** Called with its `counts` whenever a list has changed. */
  onRead?(list: string, counts: string): void;
}

const NONE: Addresses = new Map();
const MOST_FIELDS_SHOWN = 8;

/** Reads the addresses at one location, whatever they are to mean. */
export class ListReader {
  /** Lists are opened together, as OFAC's two files complete each other. Nothing is read until one is asked. */
  static openAll(locations: readonly NamedLocation[], options: ReadingOptions): [NamedLocation, ListReader][] {
    const all: ListReader[] = [];
    return locations.map((location) => {
      const reader = new ListReader(location, options, all);
      all.push(reader);
      return [location, reader];
    });
  }

  readonly name: string;
  readonly refresh?: number;
  /** What the last good read found, such as "97 addresses". */
  counts = "not read yet";
  // These are truly private, so that logging a reader cannot show a URL.
  readonly #setting: string;
  readonly #options: ReadingOptions;
  readonly #all: readonly ListReader[];
  readonly #loader: (signal: AbortSignal) => Promise<Content>;
  #loading?: Promise<Content>;
  /** Undefined after a failed load. */
  #content?: Content;
  #accepted?: Listing;
  #kindOfContent?: Content["kind"];
  #last?: { content: Content; overflow?: OverflowFile; addresses: Addresses };

  private constructor(
    { name, setting, target, choice }: NamedLocation,
    options: ReadingOptions,
    all: readonly ListReader[],
  ) {
    this.name = name;
    if (target instanceof URL) this.refresh = options.refresh;
    this.#setting = setting;
    this.#options = options;
    this.#all = all;
    this.#loader = target instanceof URL ? urlLoader(target, choice) : fileLoader(target, choice);
  }

  /** The whole list, and the same map for as long as it has not changed. Anything less is a `BadList`. */
  async read(signal: AbortSignal): Promise<Addresses> {
    // Every list that is being read listens to the one signal.
    setMaxListeners(Number.POSITIVE_INFINITY, signal);
    try {
      signal.throwIfAborted();
      const content = await this.#load(signal);
      if (content.kind === "overflow") return await this.#readOverflow(content, signal);
      const overflow = content.kind === "sdn" ? await this.#overflowOf(content, signal) : undefined;
      if (this.#last?.content !== content || this.#last.overflow !== overflow) {
        const listing = content.kind === "sdn" ? joinSdn(content, overflow) : content;
        this.#last = { content, overflow, addresses: this.#accept(listing) };
      }
      return this.#last.addresses;
    } catch (error) {
      throw error instanceof BadList ? error : new BadList(`cannot be read: ${messageOf(error)}`);
    }
  }

  /** The pair's addresses all come from sdn.csv's source, so none changes source when OFAC's cut moves past it. */
  async #readOverflow(overflow: OverflowFile, signal: AbortSignal): Promise<Addresses> {
    const missing = `reads as OFAC's sdn_comments.csv, but ${this.#setting} has no readable sdn.csv for it to continue`;
    const { name } = await this.#partner("sdn", (sdn) => joinSdn(sdn, overflow), missing, signal);
    this.counts = `joined to ${name}`;
    return NONE;
  }

  async #overflowOf(sdn: SdnFile, signal: AbortSignal): Promise<OverflowFile | undefined> {
    const previous = this.#last?.content;
    if (previous?.kind === "sdn" && previous.hasEndMark && !sdn.hasEndMark) {
      throw new BadList("is cut off: it has lost the byte 0x1A that ends OFAC's file. If it is whole, restart");
    }
    // An sdn.csv that seems to need no overflow file, though there is one, may have been cut before its long remarks.
    if (!needsOverflow(sdn) && !this.#all.some((list) => list.#kindOfContent === "overflow")) return undefined;
    const missing = `is OFAC's sdn.csv with cut remarks, but ${this.#setting} has no readable sdn_comments.csv with their rest`;
    return (await this.#partner("overflow", (overflow) => joinSdn(sdn, overflow), missing, signal)).content;
  }

  /** The first other list of a kind that passes `check`. A slow list of another kind does not hold it up. */
  async #partner<Kind extends "sdn" | "overflow">(
    kind: Kind,
    check: (content: Extract<Content, { kind: Kind }>) => unknown,
    missing: string,
    signal: AbortSignal,
  ): Promise<{ name: string; content: Extract<Content, { kind: Kind }> }> {
    let failure: unknown = new BadList(missing);
    const others = this.#all.filter((list) => list !== this && (list.#kindOfContent ?? kind) === kind);
    const attempts = others.map(async (list) => {
      // A file is read in every round, and must not have its partner downloaded as often.
      const isPaced = this.refresh === undefined && list.refresh !== undefined;
      const loaded = (isPaced && list.#content) || (await list.#load(signal));
      if (loaded.kind !== kind) throw failure;
      const content = loaded as Extract<Content, { kind: Kind }>;
      try {
        check(content);
      } catch (mismatch) {
        failure = mismatch;
        throw mismatch;
      }
      return { name: list.name, content };
    });
    return Promise.any(attempts).catch(() => Promise.reject(failure));
  }

  #load(signal: AbortSignal): Promise<Content> {
    this.#loading ??= this.#loader(signal)
      .then(
        (content) => {
          this.#content = content;
          // A list of nothing may be an error page that stands in for one of OFAC's pair.
          const isBlank = content.kind === "listing" && content.addresses.size === 0 && !content.isMeantToBeEmpty;
          if (!isBlank) this.#kindOfContent = content.kind;
          return content;
        },
        (error) => {
          this.#content = undefined;
          throw error;
        },
      )
      .finally(() => {
        this.#loading = undefined;
      });
    return this.#loading;
  }

  #accept(listing: Listing): Addresses {
    if (listing.addresses.size === 0 && !listing.isMeantToBeEmpty) throw new BadList(whyNoAddress(listing));
    if (this.#accepted) refuseLostRows(this.#accepted, listing);
    this.#accepted = listing;
    for (const warning of listing.warnings) this.#options.onWarning(this.name, warning);
    this.counts = countsOf(listing);
    this.#options.onRead?.(this.name, this.counts);
    return listing.addresses;
  }
}

/** An official table has so few addresses that it can lose them all, to a cut between rows, without seeming to shrink. */
function refuseLostRows(before: Listing, { rowCount, addresses }: Listing): void {
  if (before.rowCount === undefined || rowCount === undefined) return;
  const lostRows = before.rowCount - rowCount;
  if (lostRows < Math.max(100, before.rowCount / 20)) return;
  if ([...before.addresses.keys()].every((address) => addresses.has(address))) return;
  throw new BadList(`is cut off: it has lost ${lostRows} rows, and addresses with them. If it is whole, restart`);
}

function countsOf({ addresses, otherChains, unlisted }: Listing): string {
  const skipped = otherChains.size > 0 ? `, and ${otherChains.size} of other chains skipped` : "";
  const left = unlisted.size > 0 ? `; not listed: ${byField(unlisted)}` : "";
  return `${addresses.size} ${addresses.size === 1 ? "address" : "addresses"}${skipped}${left}`;
}

function whyNoAddress({ otherChains, unlisted, warnings }: Listing): string {
  if (unlisted.size > 0) {
    const advice = "If those are the ones to list, end its location with #column=NAME or #path=NAME";
    return `has no Ethereum address where one is looked for, but ${byField(unlisted)}. ${advice}`;
  }
  if (otherChains.size > 0) return `has no Ethereum address (only ${otherChains.size} of other chains)`;
  const hint = warnings[0] ?? `a list that is meant to have none must be just the line "${EMPTY_MARK}"`;
  return `has no Ethereum address (${hint})`;
}

/** Such as `12 in token, 3 in notes`, the most first. */
function byField(unlisted: ReadonlyMap<string, number>): string {
  const fields = [...unlisted].sort(([, a], [, b]) => b - a);
  const shown = fields.slice(0, MOST_FIELDS_SHOWN).map(([field, count]) => `${count} in ${printable(field, 80)}`);
  const rest = fields.slice(MOST_FIELDS_SHOWN).reduce((sum, [, count]) => sum + count, 0);
  return [...shown, ...(rest > 0 ? [`${rest} elsewhere`] : [])].join(", ");
}
