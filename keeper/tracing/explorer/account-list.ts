import type { z } from "zod";
import { MAX_PAGES, PAGE_ROWS } from "../tracer/busy";
import type { AccountApi } from "./account-api";
import { placedRow, type Row } from "./rows";

interface ListQuery {
  action: string;
  address: string;
  contractaddress?: string;
}

/** One list of one address, read from a block backwards, a page at a time. */
export class AccountList {
  /** Those of the blocks that were read whole. */
  readonly rows: Row[] = [];
  /** The first page, if it was full. */
  fullFirstPage?: Row[];
  /** While older rows remain: the first block whose rows are all here. */
  cutBefore?: number;
  calls = 0;
  #endBlock: number;
  #page = 1;
  /** The rows so far of a block that fills a page by itself. */
  #rowsOfEndBlock: Row[] = [];

  constructor(
    private readonly api: AccountApi,
    private readonly query: ListQuery,
    private readonly rowSchema: z.ZodType<Row | undefined>,
    throughBlock: number,
  ) {
    this.#endBlock = throughBlock;
  }

  get hasMore(): boolean {
    return this.cutBefore !== undefined && this.calls < MAX_PAGES;
  }

  /** The next page starts again at the last one's oldest block, so no row is lost or doubled where a page ends. */
  async readPage(signal?: AbortSignal): Promise<this> {
    const range = { startblock: 0, endblock: this.#endBlock, sort: "desc", page: this.#page, offset: PAGE_ROWS };
    const page = await this.api.rows({ ...this.query, ...range }, signal);
    const blocks = page.map((row) => this.#parse(placedRow, row).blockNumber);
    const rows = page.flatMap((row) => this.#parse(this.rowSchema, row) ?? []);
    if (rows.some(({ from, to }) => from !== this.query.address && to !== this.query.address)) {
      throw this.#fault("rows of another address");
    }
    this.calls++;

    const oldest = blocks[blocks.length - 1];
    if (oldest === undefined || page.length < PAGE_ROWS) {
      this.rows.push(...this.#rowsOfEndBlock, ...rows.filter(({ block }) => block <= this.#endBlock));
      this.cutBefore = undefined;
      return this;
    }

    if (blocks.some((block, i) => block > (blocks[i - 1] ?? this.#endBlock))) {
      throw this.#fault("rows out of order, or past the block that was asked for");
    }
    if (this.calls === 1) this.fullFirstPage = rows;
    this.cutBefore = oldest + 1;
    if (oldest === this.#endBlock) {
      this.#rowsOfEndBlock.push(...rows);
      this.#page++;
    } else {
      this.rows.push(...this.#rowsOfEndBlock.splice(0), ...rows.filter(({ block }) => block > oldest));
      this.#endBlock = oldest;
      this.#page = 1;
    }
    return this;
  }

  #parse<Parsed>(schema: z.ZodType<Parsed>, row: unknown): Parsed {
    const parsed = schema.safeParse(row);
    if (!parsed.success) throw this.#fault("a malformed row");
    return parsed.data;
  }

  #fault(what: string): Error {
    return this.api.failure(`answered ${this.query.action} with ${what}`);
  }
}
