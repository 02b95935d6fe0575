import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { ListReader, type ReadingOptions } from "./list-reader";
import { choiceText, isSameList, type NamedLocation, nameLocations, parseLocations } from "./location";
import type { Finding, ListSource } from "./source";

interface BlocklistOptions extends ReadingOptions {
  /** The locations of lists whose hits go to review. */
  watchlists?: readonly string[];
  /** Called for a list that both settings give. */
  onRepeat?(list: string, message: string): void;
  /** The names of the other sources. */
  taken?: readonly string[];
}

/** One source for each distinct file or URL. Nothing is read until a source is asked. */
export function blocklistSources(texts: readonly string[], options: BlocklistOptions): Blocklist[] {
  const blocklists = parseLocations("BLOCKLISTS", texts);
  const watchlists = parseLocations("WATCHLISTS", options.watchlists ?? []);
  const onlyWatched = watchlists.filter((watchlist) => !blocklists.some((list) => isSameList(list, watchlist)));
  const locations = nameLocations([...blocklists, ...onlyWatched], options.taken);
  for (const list of locations.slice(0, blocklists.length)) {
    if (watchlists.some((watchlist) => isSameList(list, watchlist))) {
      options.onRepeat?.(list.name, "is in both BLOCKLISTS and WATCHLISTS, and counts as sanctions");
    }
  }
  return ListReader.openAll(locations, options).map(([location, reader]) => new Blocklist(location, reader));
}

export const summaryOf = (noun: "blocklist" | "watchlist", name: string): string => `On the ${noun} ${name}`;

/** A list of BLOCKLISTS or WATCHLISTS as a screening source. */
export class Blocklist implements ListSource {
  readonly kind = "list";
  readonly name: string;
  readonly refresh?: number;
  readonly place: string;
  readonly choice: string;
  readonly hasGivenName: boolean;
  /** What it says of each of its addresses. */
  readonly hit: Finding & { verdict: "flagged" | "uncertain" };
  readonly #noun: "blocklist" | "watchlist";
  readonly #reader: ListReader;
  #last?: { addresses: unknown; findings: ReadonlyMap<string, Finding> };

  constructor({ name, setting, place, choice, givenName }: NamedLocation, reader: ListReader) {
    const isSanctions = setting === "BLOCKLISTS";
    this.#noun = isSanctions ? "blocklist" : "watchlist";
    this.#reader = reader;
    this.name = name;
    this.refresh = reader.refresh;
    this.place = place;
    this.choice = choiceText(choice);
    this.hasGivenName = givenName !== undefined;
    this.hit = { verdict: isSanctions ? "flagged" : "uncertain", isSanctions, summary: summaryOf(this.#noun, name) };
  }

  get counts(): string {
    return this.#reader.counts;
  }

  async read(signal: AbortSignal): Promise<ReadonlyMap<string, Finding>> {
    const addresses = await this.#reader.read(signal).catch((error) => {
      throw new ListDaoError("SOURCE_FAILED", `The ${this.#noun} ${this.name} ${messageOf(error)}`);
    });
    if (this.#last?.addresses !== addresses) {
      const findings = new Map<string, Finding>();
      const { verdict, isSanctions, summary } = this.hit;
      for (const [address, evidence] of addresses) findings.set(address, { verdict, isSanctions, summary, evidence });
      this.#last = { addresses, findings };
    }
    return this.#last.findings;
  }
}
