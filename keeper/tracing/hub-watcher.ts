import { createHash } from "node:crypto";
import { messageOf } from "../../sdk/common/errors";
import { batchesOf, insertAll } from "../../service/database/batches";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { getSource, isSuddenLoss, updateSource } from "../../service/lists/stored-lists";
import { markUnscreenedDue } from "../state/due";
import type { TraceSource } from "./source";
import { markStaleThrough } from "./stored-traces";

type Reading = { hubs: ReadonlySet<string> } | { error: string };

const RETRY_MS = 10_000;

/** Reads the hub lists in the background, and keeps their last good copy in the database. */
export class HubWatcher {
  /** Why the last read failed, if it did. */
  error: string | undefined;
  #inFlight: Promise<void> | undefined;
  #unsaved: Reading | undefined;
  #retryAt = 0;

  static async open(db: Db, source: TraceSource, signal: AbortSignal): Promise<HubWatcher> {
    const rows = await db.selectFrom("hubs").select("address").execute();
    const state = await getMeta(db, "hubs");
    const watcher = new HubWatcher(db, source, signal, new Set(rows.map(({ address }) => address)));
    if (state?.digest !== source.hubs.digest) await watcher.#noteOutage();
    return watcher;
  }

  private constructor(
    private readonly db: Db,
    private readonly source: TraceSource,
    private readonly signal: AbortSignal,
    public hubs: ReadonlySet<string>,
  ) {}

  /** Starts a read unless one is under way, and resolves when that one is over. It never rejects. */
  async read(now: number, isOnlyRound = false): Promise<void> {
    if (this.#inFlight || (!isOnlyRound && Date.now() < this.#retryAt)) return;
    this.#inFlight = this.source.hubs
      .read(this.signal, now)
      .then(
        (hubs): Reading => ({ hubs }),
        (error): Reading => ({ error: messageOf(error) }),
      )
      .then((reading) => {
        if ("error" in reading) this.#retryAt = Date.now() + RETRY_MS;
        [this.#unsaved, this.#inFlight] = [reading, undefined];
      });
    await this.#inFlight;
  }

  /** Stores what the last read gave. It runs within a round, so that the round sees all of a change or none. */
  async save(): Promise<void> {
    const reading = this.#unsaved;
    if (!reading) return;
    const error = "error" in reading ? reading.error : await this.#saveCopy(reading.hubs);
    if (error !== undefined) await this.#noteOutage();
    this.error = error;
    if (this.#unsaved === reading) this.#unsaved = undefined;
  }

  async #noteOutage(): Promise<void> {
    await setMeta(this.db, "hubs", { ...(await getMeta(this.db, "hubs")), isDown: true });
  }

  /** Gives the reason, if it refuses the copy. */
  async #saveCopy(hubs: ReadonlySet<string>): Promise<string | undefined> {
    const { db, source } = this;
    const state = await getMeta(db, "hubs");
    if (hubs === this.hubs && !state?.isDown) return undefined;

    const gone = [...this.hubs].filter((address) => !hubs.has(address));
    const added = [...hubs].filter((address) => !this.hubs.has(address));
    // Without its hubs, an exchange's customers would answer for all who ever paid it.
    if (state?.digest === source.hubs.digest && isSuddenLoss(gone.length, this.hubs.size)) {
      const copy = createHash("sha256")
        .update([...hubs].sort().join())
        .digest("hex");
      if ((await getSource(db, source.name)).accepted_copy !== copy) {
        await updateSource(db, source.name, { refused_copy: copy });
        const loss = `TRACE_HUBS suddenly lost ${gone.length} of its ${this.hubs.size} addresses`;
        return `${loss}, so its last good copy stays: if that is real, run \`listdao accept-shrink\``;
      }
    }
    await db.transaction().execute(async (trx) => {
      for (const batch of batchesOf([...gone, ...added])) {
        await trx.deleteFrom("hubs").where("address", "in", batch).execute();
      }
      const rows = added.map((address) => ({ address }));
      await insertAll(trx, "hubs", rows);
      await markStaleThrough(trx, [...gone, ...added]);
      if (state?.isDown) await markUnscreenedDue(trx);
      await setMeta(trx, "hubs", { digest: source.hubs.digest, isDown: false });
      await updateSource(trx, source.name, { refused_copy: null, accepted_copy: null });
    });
    this.hubs = hubs;
    return undefined;
  }
}
