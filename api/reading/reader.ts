import { setImmediate as yieldToOthers } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { SerialQueue } from "../../sdk/common/serial-queue";
import type { Db } from "../../service/database/schema";
import { inSnapshot } from "../../service/database/snapshot";
import { withDeadline } from "../http/deadline";
import { unavailable } from "../http/errors";
import { readIndexVersion } from "./queries/index-version";
import { type Memory, Snapshot } from "./snapshot";

const READ_DEADLINE_MS = 20_000;
const MEMORY_ITEMS = 20_000;
/** A word or a row counts as one. */
const MEMORY_SIZE = 200_000;

/** Reads the keeper's data in short snapshots, and only while the index can give correct answers. */
export class Reader {
  readonly #memory: Memory = new LRUCache({
    max: MEMORY_ITEMS,
    maxSize: MEMORY_SIZE,
    sizeCalculation: ({ value }) => (Array.isArray(value) ? value.length + 1 : 1),
  });
  readonly #queue = new SerialQueue();

  constructor(
    private readonly db: Db,
    private readonly maxIndexAge: number,
  ) {}

  /** SQLite has one connection, so `work` must wait for nothing but the snapshot's own queries. */
  read<T>(work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    const reading = inSnapshot(this.db, async (db) => {
      const { syncedAt, ...indexVersion } = await readIndexVersion(db);
      if (indexVersion.isHalted) throw unavailable("The keeper has halted, and its index may not match the chain");
      if (syncedAt === undefined) throw unavailable("The keeper has not indexed the chain to its head yet");
      return work(new Snapshot(db, { ...indexVersion, syncedAt }, this.#memory, this.maxIndexAge));
    });
    return withDeadline(reading, READ_DEADLINE_MS);
  }

  /** For one step of a long job. Each turn of the event loop starts one such step, however many jobs there are. */
  async readStep<T>(work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    await this.#queue.run(() => yieldToOthers());
    return this.read(work);
  }
}
