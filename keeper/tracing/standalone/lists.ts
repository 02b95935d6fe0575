import { blocklistSources } from "../../../service/lists/blocklists";
import type { OracleSource } from "../../screening/oracle/source";
import { HubLists } from "../hub-lists";
import type { Listing } from "../tracer/types";

interface Locations {
  BLOCKLISTS?: string[];
  WATCHLISTS?: string[];
  TRACE_HUBS?: string[];
}

/** The settings' lists, read once. One that cannot be read is an error, since a trace without it could look clear. */
export class TraceLists {
  readonly #lists: { name: string; listing: Listing; addresses: { has(address: string): boolean } }[] = [];
  #hubs: ReadonlySet<string> = new Set();
  readonly #oracles: { oracle: OracleSource; hits: Set<string> }[] = [];

  static async read(
    { BLOCKLISTS = [], WATCHLISTS, TRACE_HUBS = [] }: Locations,
    oracles: readonly OracleSource[],
    onWarning: (list: string, message: string) => void,
    signal: AbortSignal,
  ): Promise<TraceLists> {
    const all = new TraceLists();
    for (const list of blocklistSources(BLOCKLISTS, { watchlists: WATCHLISTS, onWarning })) {
      const listing = list.hit.isSanctions ? "blocked" : "watched";
      all.#lists.push({ name: list.name, listing, addresses: await list.read(signal) });
    }
    all.#hubs = await new HubLists(TRACE_HUBS, { onWarning }).read(signal);
    for (const oracle of oracles) {
      await oracle.check();
      const hits = new Set<string>();
      all.#oracles.push({ oracle, hits });
      all.#lists.push({ name: oracle.name, listing: "blocked", addresses: hits });
    }
    return all;
  }

  get isEmpty(): boolean {
    return this.#lists.length === 0;
  }

  listingOf(address: string): Listing | undefined {
    const listings = this.#listsOf(address).map(({ listing }) => listing);
    return listings.includes("blocked") ? "blocked" : listings[0];
  }

  namesOf(address: string): string[] {
    return this.#listsOf(address).map(({ name }) => name);
  }

  isHub(address: string): boolean {
    return this.#hubs.has(address);
  }

  /** An oracle can only be asked about given addresses. True if it names one that it had not. */
  async askOracles(addresses: readonly string[]): Promise<boolean> {
    let hasNewHit = false;
    for (const { oracle, hits } of this.#oracles) {
      for (const hit of (await oracle.ask(addresses, 0)).hits) {
        hasNewHit ||= !hits.has(hit);
        hits.add(hit);
      }
    }
    return hasNewHit;
  }

  #listsOf(address: string) {
    return this.#lists.filter(({ addresses }) => addresses.has(address));
  }
}
