import { createHash } from "node:crypto";
import type { Logger } from "pino";
import type { Db } from "../database/schema";
import { checkList, failureOf } from "./check-findings";
import type { Finding, ListSource } from "./source";
import {
  compareListings,
  getSource,
  isSuddenLoss,
  type ListDifference,
  saveListings,
  sourceMemory,
  updateSource,
} from "./stored-lists";

type List = ReadonlyMap<string, Finding>;
/** `list` is the checked copy of what was `given`, and is missing if that is stored already. */
type Answer = { given: unknown; list?: List };
type Reading = { startedAt: number } & (Answer | { error: string });

const RETRY_SECONDS = 60;

/** Reads one list source in the background, and keeps its last good copy in the database. */
export class ListWatcher {
  #inFlight: Promise<void> | undefined;
  #unsaved: Reading | undefined;
  #saved: Answer | undefined;
  #nextReadAt = 0;

  constructor(
    private readonly source: ListSource,
    private readonly db: Db,
    private readonly log: Logger,
    private readonly signal: AbortSignal,
    /** Runs in the transaction that stores a change. */
    private readonly onChange?: (db: Db, addresses: string[]) => Promise<void>,
  ) {}

  /** Starts a read if one is due, and resolves when that one is over. It never rejects. */
  async read(now: number): Promise<void> {
    if (this.#inFlight || now < this.#nextReadAt) return;
    this.#inFlight = this.#attempt(now).then((reading) => {
      const refresh = this.source.refresh ?? 0;
      this.#nextReadAt = now + ("error" in reading ? Math.min(refresh, RETRY_SECONDS) : refresh);
      [this.#unsaved, this.#inFlight] = [reading, undefined];
    });
    await this.#inFlight;
  }

  /** Stores what the last read gave. It runs within a round, so that the round sees all of a change or none. */
  async save(): Promise<void> {
    const reading = this.#unsaved;
    if (!reading) return;
    if ("error" in reading) await this.#recordFailure(reading.error);
    else await this.#saveCopy(reading, reading.startedAt);
    if (this.#unsaved === reading) this.#unsaved = undefined;
  }

  async #attempt(startedAt: number): Promise<Reading> {
    const { db, source, signal } = this;
    try {
      const given = await source.read(signal, sourceMemory(db, source.name));
      // A copy that is still to be stored may come between the two.
      const isStored = this.#saved !== undefined && given === this.#saved.given && !this.#unsaved;
      return { startedAt, given, list: isStored ? undefined : checkList(given) };
    } catch (error) {
      return { startedAt, error: failureOf(error) };
    }
  }

  async #saveCopy({ given, list }: Answer, startedAt: number): Promise<void> {
    const { db, log, source } = this;
    const answered = { answered_at: startedAt, error: null, refused_copy: null, accepted_copy: null };
    if (!list) return updateSource(db, source.name, answered);

    const difference = await compareListings(db, source.name, list);
    if (await this.#refuseShrink(list, difference)) return;
    await db.transaction().execute(async (trx) => {
      const changed = await saveListings(trx, source.name, difference);
      await this.onChange?.(trx, changed);
      await updateSource(trx, source.name, answered);
    });
    this.#saved = { given };
    const [added, removed] = [difference.found.length, difference.gone.length];
    if (added + removed > 0) log.info({ source: source.name, addresses: list.size, added, removed }, "A list changed");
  }

  async #refuseShrink(list: List, { storedCount, gone }: ListDifference): Promise<boolean> {
    const { db, source } = this;
    if (source.mayShrink || !isSuddenLoss(gone.length, storedCount)) return false;
    // The operator accepts one copy, and not whatever comes next.
    const digest = createHash("sha256")
      .update([...list.keys()].sort().join())
      .digest("hex");
    if ((await getSource(db, source.name)).accepted_copy === digest) return false;

    await updateSource(db, source.name, { refused_copy: digest });
    const loss = `${source.name} suddenly lost ${gone.length} of its ${storedCount} addresses`;
    await this.#recordFailure(`${loss}, so its last good copy stays: if that is real, run \`listdao accept-shrink\``);
    return true;
  }

  #recordFailure(error: string): Promise<void> {
    return updateSource(this.db, this.source.name, { error });
  }
}
