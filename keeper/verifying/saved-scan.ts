import { createReadStream, existsSync } from "node:fs";
import { appendFile, rm, writeFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { getBlock } from "../../sdk/chain/blocks";
import type { ChainEvent } from "../../sdk/chain/events";
import type { EventPage } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { ListDaoError, messageOf } from "../../sdk/common/errors";

export type SavedPage = Omit<EventPage<ChainEvent>, "head">;

const FORMAT = "listdao verify";
const VERSION = 1;
/** Newer blocks are read again, so that an ordinary reorg changes nothing that is saved. */
const REREAD_DEPTH = 128;
const EMPTY_PAGE_INTERVAL_MS = 5_000;

const toLine = (value: object) =>
  `${JSON.stringify(value, (_, item) => (typeof item === "bigint" ? { bigint: `${item}` } : item))}\n`;

/** If a kill cut the last line short, the scan resumes from the line before. */
function fromLine<Content>(line: string): Content | undefined {
  try {
    return JSON.parse(line, (_, item) => (typeof item?.bigint === "string" ? BigInt(item.bigint) : item));
  } catch {
    return undefined;
  }
}

/**
 * The events that a check has read so far, a line of JSON for each span, so that it can go on after a stop.
 * Nothing in it is trusted: its events are replayed like any others.
 */
export class SavedScan {
  #isSettled = true;
  #savedAt = 0;

  constructor(private readonly path: string) {}

  /** The saved pages of these contracts. A file of other contracts, or of another history, is started afresh. */
  async *resume(rpc: Rpc, contracts: readonly string[], startBlock: number): AsyncGenerator<SavedPage> {
    const { hash } = await getBlock(rpc, startBlock);
    const header = toLine({ format: FORMAT, version: VERSION, contracts, startBlockHash: hash });
    this.#isSettled = true;
    let isOurs = false;
    for await (const line of existsSync(this.path) ? createInterface(createReadStream(this.path)) : []) {
      if (isOurs) {
        const page = fromLine<SavedPage>(line);
        if (page) yield page;
      } else if (`${line}\n` === header) isOurs = true;
      else if (fromLine<{ format?: string }>(line)?.format === FORMAT) break;
      else throw new ListDaoError("INVALID_INPUT", `${this.path} is not a saved check: name a new file`);
    }
    await this.#write(isOurs ? appendFile(this.path, "\n") : writeFile(this.path, header));
  }

  async save({ head, ...page }: EventPage<ChainEvent>): Promise<void> {
    const lastSettled = head.number - REREAD_DEPTH;
    if (page.block > lastSettled) this.#isSettled = false;
    if (!this.#isSettled || (page.events.length === 0 && Date.now() - this.#savedAt < EMPTY_PAGE_INTERVAL_MS)) return;
    await this.#write(appendFile(this.path, toLine(page)));
    this.#savedAt = Date.now();
  }

  forget(): Promise<void> {
    return this.#write(rm(this.path, { force: true }));
  }

  #write(writing: Promise<void>): Promise<void> {
    return writing.catch((error: unknown) => {
      throw new ListDaoError("STORAGE", `Cannot write ${this.path}: ${messageOf(error)}`);
    });
  }
}
