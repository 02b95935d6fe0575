import { createHash } from "node:crypto";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { ListReader, type ReadingOptions } from "../../service/lists/list-reader";
import { choiceText, nameLocations, parseLocations } from "../../service/lists/location";

interface Copy {
  addresses: ReadonlyMap<string, unknown>;
  goodUntil: number;
}

/** The lists of `TRACE_HUBS`, read as one. */
export class HubLists {
  /** It changes when the setting names other lists, and shows nothing of a URL. */
  readonly digest: string;
  readonly #readers: ListReader[];
  #copies: Copy[] = [];
  #union: ReadonlySet<string> = new Set();

  constructor(texts: readonly string[], options: ReadingOptions) {
    const locations = nameLocations(parseLocations("TRACE_HUBS", texts));
    const places = locations.map(({ place, choice }) => [place, choiceText(choice)]).sort();
    this.digest = createHash("sha256").update(JSON.stringify(places)).digest("hex");
    this.#readers = ListReader.openAll(locations, options).map(([, reader]) => reader);
  }

  /** All hubs at chain time `now`, and the same set for as long as they have not changed. It throws if any list fails. */
  async read(signal: AbortSignal, now = 0): Promise<ReadonlySet<string>> {
    const before = this.#copies;
    const copies = await Promise.all(
      this.#readers.map(async (reader, i): Promise<Copy> => {
        const copy = before[i];
        if (copy && now < copy.goodUntil) return copy;
        const addresses = await reader.read(signal).catch((error) => {
          throw new ListDaoError("SOURCE_FAILED", `The hub list ${reader.name} ${messageOf(error)}`);
        });
        return { addresses, goodUntil: now + (reader.refresh ?? 0) };
      }),
    );
    if (copies.some(({ addresses }, i) => addresses !== before[i]?.addresses)) {
      this.#union = new Set(copies.flatMap(({ addresses }) => [...addresses.keys()]));
    }
    this.#copies = copies;
    return this.#union;
  }
}
