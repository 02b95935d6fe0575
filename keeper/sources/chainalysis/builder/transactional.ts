import type { TableMetadata } from "kysely";
import { z } from "zod";
import type { Statement } from "./compiler";
import type { Deadline } from "./deadline";
import { POSTGRES } from "./flavors";
import {
  columnOf,
  DEFAULT_DEADLINE_MS,
  type Page,
  type QueryOptions,
  read,
  readPage,
  Service,
  type ServiceConfig,
} from "./service";

export interface TransactionalOptions extends QueryOptions {
  /** The service's own options, sent as they are. `timeout` is in seconds. */
  options?: { timeout?: number; stringify_numbers?: boolean; [name: string]: unknown };
}

const columnShape = z.object({ column: z.string(), type: z.string(), description: z.string().nullish() });
const layerShape = z.array(z.record(z.string(), z.object({ schema: z.array(columnShape) })));
const schemasShape = z.object({ schema: z.record(z.string(), z.record(z.string(), layerShape)) });

export class TransactionalService extends Service<TransactionalOptions> {
  readonly flavor = POSTGRES;

  constructor(config: ServiceConfig & TransactionalOptions) {
    // The service is silent for as long as a query runs.
    super(config, { timeoutMs: DEFAULT_DEADLINE_MS, idleTimeoutMs: DEFAULT_DEADLINE_MS });
  }

  protected async readTables(signal?: AbortSignal): Promise<TableMetadata[]> {
    const reply = read(schemasShape, await this.call(this.route("/sql/transactional/schemas"), signal));
    return Object.entries(reply.schema).flatMap(([schema, layers]) =>
      Object.values(layers)
        .flat()
        .flatMap((tables) => Object.entries(tables))
        .map(([name, table]) => ({
          schema,
          name,
          isView: false,
          // The route does not say which columns can be null.
          columns: table.schema.map(({ column, type, description }) => columnOf(column, type, true, description)),
        })),
    );
  }

  protected async *send(
    statement: Statement,
    { options = {} }: TransactionalOptions,
    deadline: Deadline,
  ): AsyncGenerator<Page<unknown>> {
    const url = this.route("/sql/transactional");
    const { page, next } = readPage(
      await deadline.within((signal) => this.call(url, signal, { ...statement, options })),
    );
    yield { ...page, isTruncated: page.isTruncated || Boolean(next) };
  }
}
