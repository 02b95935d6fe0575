import type { Request, Response } from "express";
import { LRUCache } from "lru-cache";
import { HttpError, unavailable } from "../http/errors";
import type { Key, Listing } from "../reading/listing";
import { type Cursor, type Pin, pinnedList, pinOf, readCursor, writeCursor } from "../reading/pin";
import type { Reader } from "../reading/reader";
import type { Choice, ChosenList, Snapshot } from "../reading/snapshot";
import { etagOf, isNotModified, sendJson, streamJson } from "./send";

const DEFAULT_PAGE = 1_000;
/** A whole list up to this long is sent at once, and cached. */
const STREAMED_ABOVE = 512 * 1024;
const CACHE_BYTES = 24 * 1024 * 1024;
const MOST_READS = 64;
const MOST_READS_PER_CLIENT = 16;

export interface ListInput extends Choice {
  metadata?: boolean | undefined;
  limit?: number | undefined;
  cursor?: string | undefined;
}

interface Job {
  request: Request;
  response: Response;
  client: string;
  input: ListInput;
  listing: Listing<unknown>;
}

/** Consecutive items as JSON with commas between, and the key to go on from, unless they are the last. */
interface Run {
  json: string;
  count: number;
  after: Key | undefined;
}

/** Sends lists, whole or in pages, and caches recent ones while they are still correct. */
export class ListSender {
  // A key includes everything that its value depends on, so a new epoch, deposit, flag or reorg needs no invalidation.
  readonly #runs = new LRUCache<string, Run>({ maxSize: CACHE_BYTES, sizeCalculation: (run) => run.json.length + 500 });
  readonly #totals = new LRUCache<string, number>({ max: 1_000 });
  readonly #readers: string[] = [];

  constructor(private readonly reader: Reader) {}

  async send(job: Job): Promise<void> {
    const { request, response, input, listing } = job;
    const cursor = input.cursor === undefined ? undefined : readCursor(input.cursor);
    const opened = await this.reader.read((snapshot) => open(snapshot, job, cursor));
    const { snapshot, list, pin, dependency, description } = opened;
    const version = JSON.stringify([listing.name, pin, dependency]);
    const limit = input.limit ?? (cursor && DEFAULT_PAGE);
    const from = cursor?.after ?? listing.start;
    const key = `${version} ${from} ${limit}`;
    const etag = etagOf(JSON.stringify([key, description]));
    const isOfListAlone = !description && dependency === undefined;
    if (isNotModified(request, response, etag, snapshot, isOfListAlone ? list : undefined)) return;

    const [fields, name] = listing.frame?.(list) ?? [];
    const opening = `${description ? '{"data":' : ""}${fields ? `${JSON.stringify(fields).slice(0, -1)},"${name}":` : ""}[`;
    const closing = (total_records: number | undefined, next_cursor: string | null) => {
      const metadata = description && `,"metadata":${JSON.stringify({ ...description, total_records, next_cursor })}}`;
      return `]${fields ? "}" : ""}${metadata ?? ""}`;
    };

    const run = this.#runs.get(key) ?? (await this.#inSlot(job, () => this.#readRun(job, pin, from, limit)));
    this.#runs.set(key, run);
    if (limit === undefined && run.after !== undefined) {
      const chunks = this.#streamOn(job, pin, run, opening, (total) => closing(total, null));
      return this.#inSlot(job, () => streamJson(request, response, chunks));
    }

    const isWhole = !cursor && run.after === undefined;
    const total = isWhole ? run.count : (cursor?.total ?? (description && (await this.#count(job, pin, version))));
    const next = run.after === undefined ? null : writeCursor({ listing: listing.name, pin, after: run.after, total });
    if (next) response.setHeader("X-Next-Cursor", next).setHeader("Link", `<${linkTo(request, next)}>; rel="next"`);
    await sendJson(request, response, opening + run.json + closing(total, next));
  }

  /** A page; or with no limit, as much as is worth sending at once. */
  async #readRun(job: Job, pin: Pin, from: Key, limit = Number.POSITIVE_INFINITY): Promise<Run> {
    const items: string[] = [];
    let [length, after] = [0, from];
    for await (const entries of this.#slices(job, pin, from)) {
      for (const [key, item] of entries) {
        // Only an item beyond it shows that a page is not the last.
        const isFull = Number.isFinite(limit) ? items.length === limit : length > STREAMED_ABOVE;
        if (isFull) return { json: items.join(), count: items.length, after };
        const json = JSON.stringify(item);
        items.push(json);
        [length, after] = [length + json.length, key];
      }
    }
    return { json: items.join(), count: items.length, after: undefined };
  }

  async *#streamOn(job: Job, pin: Pin, first: Run, opening: string, closing: (total: number) => string) {
    yield opening + first.json;
    let total = first.count;
    for await (const entries of this.#slices(job, pin, first.after)) {
      total += entries.length;
      if (entries.length > 0) yield `,${JSON.stringify(entries.map(([, item]) => item)).slice(1, -1)}`;
    }
    yield closing(total);
  }

  async #count(job: Job, pin: Pin, version: string): Promise<number> {
    const { count, start } = job.listing;
    if (count) return this.reader.read(async (snapshot) => count(snapshot, await pinnedList(snapshot, pin)));
    const countAll = async () => {
      let sum = 0;
      for await (const entries of this.#slices(job, pin, start)) sum += entries.length;
      return sum;
    };
    const total = this.#totals.get(version) ?? (await this.#inSlot(job, countAll));
    this.#totals.set(version, total);
    return total;
  }

  /** Each slice takes its own snapshot. A single snapshot would let a slow client hold a database connection. */
  async *#slices({ listing, response }: Job, pin: Pin, from: Key | undefined) {
    for (let after = from; after !== undefined; ) {
      if (response.destroyed) throw new HttpError(400, "The client has left");
      const key: Key = after;
      const slice = await this.reader.readStep(async (snapshot) =>
        listing.slice(snapshot, await pinnedList(snapshot, pin), key),
      );
      yield slice.entries;
      after = slice.after;
    }
  }

  /** A list can cost a million times what a check does, so the rate limit alone would not bound the work. */
  async #inSlot<T>({ client }: Job, work: () => Promise<T>): Promise<T> {
    if (this.#readers.filter((other) => other === client).length >= MOST_READS_PER_CLIENT) {
      const message = `A client may read ${MOST_READS_PER_CLIENT} lists at once`;
      throw new HttpError(429, message, { "Retry-After": "5" });
    }
    if (this.#readers.length >= MOST_READS) throw unavailable("Too many lists are being read right now");
    this.#readers.push(client);
    try {
      return await work();
    } finally {
      this.#readers.splice(this.#readers.indexOf(client), 1);
    }
  }
}

async function open(snapshot: Snapshot, { input, listing }: Job, cursor: Cursor | undefined) {
  const list = cursor ? await pinnedList(snapshot, cursor.pin) : await snapshot.list(input);
  if (cursor && !isCursorFor(cursor, listing, list, input))
    throw new HttpError(400, "cursor is of another route, pool or list than the other parameters name");
  const pin = await pinOf(snapshot, list);
  const dependency = await listing.dependsOn?.(snapshot, list);
  return { snapshot, list, pin, dependency, description: input.metadata ? await snapshot.describe(list) : undefined };
}

function isCursorFor({ listing: name, after }: Cursor, listing: Listing<unknown>, list: ChosenList, choice: Choice) {
  const { pool = list.poolAddress, epoch = list.epoch, merkle_root: root = list.published?.root } = choice;
  const isSameList = pool === list.poolAddress && epoch === list.epoch && root === list.published?.root;
  return isSameList && name === listing.name && typeof after === typeof listing.start;
}

/** The link is only a query string, so that it works behind a proxy that adds a prefix to the path. */
function linkTo({ originalUrl }: Request, cursor: string): string {
  const query = new URLSearchParams(originalUrl.split("?")[1]);
  query.set("cursor", cursor);
  return `?${query}`;
}
