import { setTimeout as sleep } from "node:timers/promises";
import type { TableMetadata } from "kysely";
import { z } from "zod";
import type { Statement } from "./compiler";
import type { Deadline } from "./deadline";
import { invalid, SPARK } from "./flavors";
import { columnOf, failed, type Page, type QueryOptions, read, readPage, Service, type ServiceConfig } from "./service";

export interface AnalyticalOptions extends QueryOptions {
  /** The wait between two polls: 5,000 or more. */
  pollIntervalMs?: number;
}

/** How time passes. The public entry does not offer it, so the floor on polling holds for every user. */
export interface Pace {
  wait(ms: number, signal: AbortSignal): Promise<unknown>;
  backoffMs: number;
}

const LEAST_POLL_MS = 5_000;
const MOST_POLL_MS = 3_600_000;
/** A retried poll is a poll too. */
const REAL_PACE: Pace = { wait: (ms, signal) => sleep(ms, undefined, { signal }), backoffMs: LEAST_POLL_MS };

const submittedShape = z.object({ query_id: z.string().min(1) });
const waitingShape = z.object({ status: z.enum(["pending", "running"]) });
const columnShape = z.object({
  name: z.string(),
  type: z.string(),
  description: z.string().nullish(),
  nullable: z.unknown().optional(),
});
const schemasShape = z.object({
  results: z.record(z.string(), z.record(z.string(), z.object({ columns: z.array(columnShape) }))),
});

export class AnalyticalService extends Service<AnalyticalOptions> {
  readonly flavor = SPARK;

  constructor(
    config: ServiceConfig & AnalyticalOptions,
    private readonly pace = REAL_PACE,
  ) {
    super(config, { backoffMs: pace.backoffMs, timeoutMs: 120_000 });
  }

  protected async readTables(signal?: AbortSignal): Promise<TableMetadata[]> {
    const { results } = read(schemasShape, await this.call(this.route("/sql/analytical/schemas"), signal));
    return Object.entries(results).flatMap(([schema, tables]) =>
      Object.entries(tables).map(([name, { columns }]) => ({
        schema,
        name,
        isView: false,
        columns: columns.map((c) => columnOf(c.name, c.type, String(c.nullable) !== "false", c.description)),
      })),
    );
  }

  protected async *send(
    statement: Statement,
    { pollIntervalMs = LEAST_POLL_MS }: AnalyticalOptions,
    deadline: Deadline,
  ): AsyncGenerator<Page<unknown>> {
    if (!(pollIntervalMs >= LEAST_POLL_MS && pollIntervalMs <= MOST_POLL_MS)) {
      throw invalid(`pollIntervalMs must be from ${LEAST_POLL_MS} to ${MOST_POLL_MS}`);
    }
    const submitted = await deadline.within((signal) =>
      this.call(this.route("/sql/analytical/async"), signal, statement),
    );
    let url = this.route("/sql/analytical/status");
    url.searchParams.set("query_id", read(submittedShape, submitted).query_id);

    const visited = new Set<string>();
    let received = 0;
    let promised = 0;
    while (!visited.has(url.href)) {
      visited.add(url.href);
      const { page, next } = readPage(await deadline.within((signal) => this.poll(url, pollIntervalMs, signal)));
      received += page.rows.length;
      promised = Math.max(promised, Number(page.stats.total_count) || 0);
      yield { ...page, isTruncated: page.isTruncated || (!next && received < promised) };
      if (!next) return;
      if (!URL.canParse(next, url.href)) throw failed("gave no valid URL for the next page");
      url = new URL(next, url);
    }
    throw failed("gave the same page twice");
  }

  private async poll(url: URL, intervalMs: number, signal: AbortSignal): Promise<unknown> {
    for (;;) {
      const body = await this.call(url, signal);
      if (!waitingShape.safeParse(body).success) return body;
      await this.pace.wait(intervalMs, signal);
    }
  }
}
