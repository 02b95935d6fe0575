import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { fileLoader } from "./file-loader";
import { BadList, type Listing } from "./formats/listing";
import { joinSdn, needsOverflow, type OverflowFile, type SdnFile } from "./formats/ofac-csv";
import { type Content, EMPTY_MARK } from "./formats/parse";
import { type Location, parseLocations } from "./location";
import type { Finding, ListSource } from "./source";
import { urlLoader } from "./url-loader";

interface BlocklistOptions {
  /** Seconds between reads of a URL. Files are read in every round, and so are URLs unless it is given. */
  refresh?: number;
  /** Called once for each doubtful entry, whenever a list has changed. */
  onWarning(source: string, message: string): void;
}

export interface BlocklistSource extends ListSource {
  /** What the last good read found, such as "97 addresses". */
  readonly counts: string;
}

/** One source for each distinct file or URL. Nothing is read until a source is asked. */
export function blocklistSources(locations: readonly string[], options: BlocklistOptions): BlocklistSource[] {
  const lists: Blocklist[] = [];
  for (const location of parseLocations(locations)) lists.push(new Blocklist(location, options, lists));
  return lists;
}

const NO_FINDINGS: ReadonlyMap<string, Finding> = new Map();

class Blocklist implements BlocklistSource {
  readonly kind = "list";
  readonly name: string;
  readonly refresh?: number;
  counts = "not read yet";
  // These are truly private, so that logging a source cannot show a URL.
  readonly #options: BlocklistOptions;
  readonly #all: readonly Blocklist[];
  readonly #loader: (signal: AbortSignal) => Promise<Content>;
  #loading?: Promise<Content>;
  /** Undefined after a failed load. */
  #content?: Content;
  #kindOfContent?: Content["kind"];
  #last?: { content: Content; overflow?: OverflowFile; findings: ReadonlyMap<string, Finding> };

  constructor(location: Location, options: BlocklistOptions, all: readonly Blocklist[]) {
    this.name = location.name;
    if ("url" in location) this.refresh = options.refresh;
    this.#options = options;
    this.#all = all;
    this.#loader = "url" in location ? urlLoader(location.url) : fileLoader(location.path);
  }

  async read(signal: AbortSignal): Promise<ReadonlyMap<string, Finding>> {
    try {
      signal.throwIfAborted();
      const content = await this.#load(signal);
      if (content.kind === "overflow") return await this.#readOverflow(content, signal);
      const overflow = content.kind === "sdn" ? await this.#overflowOf(content, signal) : undefined;
      if (this.#last?.content !== content || this.#last.overflow !== overflow) {
        const listing = content.kind === "sdn" ? joinSdn(content, overflow) : content;
        this.#last = { content, overflow, findings: this.#findingsOf(listing) };
      }
      return this.#last.findings;
    } catch (error) {
      const cause = error instanceof BadList ? error.message : `cannot be read: ${messageOf(error)}`;
      throw new ListDaoError("SOURCE_FAILED", `The blocklist ${this.name} ${cause}`);
    }
  }

  /** The pair's addresses all come from sdn.csv's source, so none changes source when OFAC's cut moves past it. */
  async #readOverflow(overflow: OverflowFile, signal: AbortSignal): Promise<ReadonlyMap<string, Finding>> {
    const missing = "reads as OFAC's sdn_comments.csv, but BLOCKLISTS has no readable sdn.csv for it to continue";
    const { name } = await this.#partner("sdn", (sdn) => joinSdn(sdn, overflow), missing, signal);
    this.counts = `joined to ${name}`;
    return NO_FINDINGS;
  }

  async #overflowOf(sdn: SdnFile, signal: AbortSignal): Promise<OverflowFile | undefined> {
    const previous = this.#last?.content;
    if (previous?.kind === "sdn" && previous.hasEndMark && !sdn.hasEndMark) {
      throw new BadList("is cut off: it has lost the byte 0x1A that ends OFAC's file. If it is whole, restart");
    }
    // An sdn.csv that seems to need no overflow file, though there is one, may have been cut before its long remarks.
    if (!needsOverflow(sdn) && !this.#all.some((list) => list.#kindOfContent === "overflow")) return undefined;
    const missing =
      "is OFAC's sdn.csv with cut remarks, but BLOCKLISTS has no readable sdn_comments.csv with their rest";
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

  #findingsOf({ addresses, otherChains, isMeantToBeEmpty, warnings }: Listing): ReadonlyMap<string, Finding> {
    if (addresses.size === 0 && !isMeantToBeEmpty) {
      const hint = warnings[0] ?? `a list that is meant to have none must be just the line "${EMPTY_MARK}"`;
      throw new BadList(
        `has no Ethereum address (${otherChains.size > 0 ? `only ${otherChains.size} of other chains` : hint})`,
      );
    }
    for (const warning of warnings) this.#options.onWarning(this.name, warning);
    const skipped = otherChains.size > 0 ? `, and ${otherChains.size} of other chains skipped` : "";
    this.counts = `${addresses.size} ${addresses.size === 1 ? "address" : "addresses"}${skipped}`;
    const summary = `On the blocklist ${this.name}`;
    const findings = new Map<string, Finding>();
    for (const [address, evidence] of addresses) {
      findings.set(address, { verdict: "flagged", isSanctions: true, summary, evidence });
    }
    return findings;
  }
}
