import { ListDaoError, messageOf } from "../../../sdk/common/errors";
import { blocklistSources } from "../../../service/lists/blocklists";
import { ListReader } from "../../../service/lists/list-reader";
import { nameLocations, parseLocations } from "../../../service/lists/location";
import type { OracleSource } from "../../screening/oracle/source";
import type { Listing } from "../tracer/types";

interface Locations {
  BLOCKLISTS?: string[];
  WATCHLISTS?: string[];
  TRACE_HUBS?: string[];
}

/** The settings' lists, read once. One that cannot be read is an error, since a trace without it could look clear. */
export class TraceLists {
  readonly #lists: { name: string; listing: Listing; addresses: { has(address: string): boolean } }[] = [];
  readonly #hubs: { has(address: string): boolean }[] = [];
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
    const hubLocations = nameLocations(parseLocations("TRACE_HUBS", TRACE_HUBS));
    for (const [{ name }, reader] of ListReader.openAll(hubLocations, { onWarning })) {
      const fail = (error: unknown) => new ListDaoError("SOURCE_FAILED", `The hub list ${name} ${messageOf(error)}`);
      all.#hubs.push(await reader.read(signal).catch((error) => Promise.reject(fail(error))));
    }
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
    return this.#hubs.some((hubs) => hubs.has(address));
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
