import { type ColumnMetadata, type CompiledQuery, SelectQueryNode, type TableMetadata } from "kysely";
import { isSafeNumber, parse } from "lossless-json";
import { z } from "zod";
import { ListDaoError } from "../../../../sdk/common/errors";
import { oneLine } from "../../../../sdk/common/text";
import { HttpClient, type HttpLimits } from "../../../../service/http-client/client";
import { readReply, routeOf } from "../http/replies";
import { type Parameters, type Statement, statementOf } from "./compiler";
import { Deadline } from "./deadline";
import { type Flavor, invalid } from "./flavors";
import { checkNames, type Tables } from "./names";

export interface ServiceConfig {
  apiKey: string;
  /** The key goes to this origin and no other. The vendor's unless given. */
  baseUrl?: string;
  /** 5 unless given. */
  requestsPerSecond?: number;
}

export interface QueryOptions {
  /** The values of named parameters. */
  parameters?: Parameters;
  /** For how long to wait for the service in all. 11 minutes unless given. */
  deadlineMs?: number;
  /** Lets `run` and `pages` give a result that the service cut short. Otherwise that is an error. */
  allowTruncated?: boolean;
  signal?: AbortSignal;
}

export interface Page<Row> {
  rows: Row[];
  isTruncated: boolean;
  /** As the service gave them. */
  stats: Record<string, unknown>;
}

const VENDOR_URL = "https://api.transpose.io";
/** A minute more than the longest time-out that the service grants. */
export const DEFAULT_DEADLINE_MS = 660_000;
const SCHEMA_LIFETIME_MS = 3_600_000;
const LONGEST_MESSAGE = 500;
/** Refusals that no retry can help, and whose body says why. */
const REFUSALS = [400, 401, 402, 403, 404, 422];
const HINTS: Record<number, string> = { 401: " (a wrong key)", 403: " (a wrong key, or no credits left)" };

const failureShape = z.object({
  status: z.literal("error"),
  message: z.unknown().optional(),
  details: z.unknown().optional(),
});

const resultShape = z.object({
  status: z.literal("success"),
  results: z.array(z.record(z.string(), z.unknown())),
  stats: z.looseObject({ truncated: z.union([z.boolean(), z.stringbool({ truthy: ["true"], falsy: ["false"] })]) }),
  next: z.string().nullish(),
});

/** What the analytical and the transactional service have in common. */
export abstract class Service<Options extends QueryOptions> {
  abstract readonly flavor: Flavor;
  readonly #apiKey: string;
  readonly #baseUrl: string;
  readonly #defaults: Partial<Options>;
  readonly #http: HttpClient;
  #schema: { tables: Tables; readAt: number } | undefined;

  constructor(config: ServiceConfig & Options, limits: Partial<HttpLimits>) {
    const { apiKey, baseUrl = VENDOR_URL, requestsPerSecond = 5 } = config;
    if (!apiKey?.trim()) throw invalid("Data Solutions needs an apiKey");
    if (!/^https?:\/\//i.test(baseUrl) || !URL.canParse(baseUrl)) throw invalid("baseUrl must be an http or https URL");
    if (!(requestsPerSecond > 0)) throw invalid("requestsPerSecond must be above 0");
    this.#apiKey = apiKey.trim();
    this.#baseUrl = baseUrl;
    this.#defaults = { ...config };
    this.#http = new HttpClient({ requestsPerSecond, maxBytes: 64e6, ...limits });
  }

  protected abstract readTables(signal?: AbortSignal): Promise<TableMetadata[]>;

  protected abstract send(
    statement: Statement,
    options: Partial<Options>,
    deadline: Deadline,
  ): AsyncGenerator<Page<unknown>>;

  async tables(signal?: AbortSignal): Promise<Tables> {
    if (!this.#schema || performance.now() - this.#schema.readAt > SCHEMA_LIFETIME_MS) {
      const tables = new Map((await this.readTables(signal)).map((table) => [`${table.schema}.${table.name}`, table]));
      this.#schema = { tables, readAt: performance.now() };
    }
    return this.#schema.tables;
  }

  statement(query: CompiledQuery, parameters?: Parameters): Statement {
    return statementOf(query, this.flavor, { ...this.#defaults.parameters, ...parameters });
  }

  async *pages<Row>(query: CompiledQuery, given: QueryOptions = {}): AsyncGenerator<Page<Row>> {
    const options = { ...this.#defaults, ...given };
    const statement = this.statement(query, given.parameters);
    const deadline = new Deadline(options.deadlineMs ?? DEFAULT_DEADLINE_MS, options.signal);
    if (SelectQueryNode.is(query.query)) {
      checkNames(query.query, await deadline.within((signal) => this.tables(signal)));
    }
    for await (const page of this.send(statement, options, deadline)) {
      if (page.isTruncated && !options.allowTruncated) throw failed("cut the result short, so rows are missing");
      yield page as Page<Row>;
    }
  }

  protected route(path: string): URL {
    return routeOf(this.#baseUrl, path);
  }

  /** Every request goes through here, so that the key goes nowhere else. */
  protected async call(url: URL, signal?: AbortSignal, body?: unknown): Promise<unknown> {
    if (url.origin !== new URL(this.#baseUrl).origin) {
      throw failed("pointed to a page on another origin, which was not asked for: the key goes only to baseUrl");
    }
    const request = { url, body, signal, headers: { "X-API-KEY": this.#apiKey }, expect: REFUSALS };
    const reply = await this.#http.json(request, (text) => parse(text, undefined, exactNumber));
    const failure = failureShape.safeParse(reply.body).data;
    if (!failure && reply.status < 300) return reply.body;

    const words = [failure?.message, failure?.details].filter((part) => typeof part === "string" && part).join(": ");
    const reason = oneLine(words.replaceAll(this.#apiKey, "(the key)")).slice(0, LONGEST_MESSAGE);
    const what = reply.status < 300 ? "reported an error" : `answered ${reply.status}${HINTS[reply.status] ?? ""}`;
    throw failed(reason ? `${what}: ${reason}` : what);
  }
}

export const failed = (what: string): ListDaoError => new ListDaoError("SOURCE_FAILED", `Data Solutions ${what}`);

export const read = <Shape extends z.ZodType>(shape: Shape, body: unknown): z.output<Shape> =>
  readReply("Data Solutions", shape, body);

export function readPage(body: unknown): { page: Page<unknown>; next: string | undefined } {
  const { results: rows, stats, next } = read(resultShape, body);
  return {
    page: { rows, stats, isTruncated: stats.truncated || rows.length < Number(stats.count) },
    next: next ?? undefined,
  };
}

export const columnOf = (
  name: string,
  dataType: string,
  isNullable: boolean,
  comment?: string | null,
): ColumnMetadata => ({
  name,
  dataType,
  isNullable,
  comment: comment ?? undefined,
  isAutoIncrementing: false,
  hasDefaultValue: false,
});

/** A number where that loses nothing; otherwise a bigint if it is whole, and its digits if it is not. */
function exactNumber(text: string): number | bigint | string {
  const whole = /^(-?\d+)(\.0+)?$/.exec(text)?.[1];
  if (whole !== undefined) return Number.isSafeInteger(Number(whole)) ? Number(whole) : BigInt(whole);
  return isSafeNumber(text) ? Number(text) : text;
}
