import {
  type Compilable,
  type CompiledQuery,
  type DatabaseConnection,
  type DatabaseIntrospector,
  type Dialect,
  type Driver,
  Kysely,
  PostgresAdapter,
  type RawBuilder,
} from "kysely";
import { Compiler, type Parameters } from "./compiler";
import { invalid } from "./flavors";
import type { Page, QueryOptions, Service } from "./service";

type Query<Row> = Compilable<Row> | RawBuilder<Row>;

/** Kysely on Data Solutions, with what `execute` has no room for: options, named parameters, pages and statistics. */
export class DataSolutions<DB, Options extends QueryOptions> extends Kysely<DB> {
  readonly #service: Service<Options>;

  constructor(service: Service<Options>) {
    super({ dialect: dialectOf(service) });
    this.#service = service;
  }

  /** The whole result, with its last page's statistics. */
  run<Row>(query: Query<Row>, options?: Options): Promise<Page<Row>> {
    return gather(this.pages(query, options));
  }

  /** One page at a time. The next is fetched only when it is asked for. */
  async *pages<Row>(query: Query<Row>, options?: Options): AsyncGenerator<Page<Row>> {
    yield* this.#service.pages<Row>(this.#compile(query), options);
  }

  /** The SQL that would be sent. */
  toSql(query: Query<unknown>, parameters?: Parameters): string {
    return this.#service.statement(this.#compile(query), parameters).sql;
  }

  #compile(query: Query<unknown>): CompiledQuery {
    return "isRawBuilder" in query ? query.compile(this) : query.compile();
  }
}

function dialectOf<Options extends QueryOptions>(service: Service<Options>): Dialect {
  return {
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new Compiler(service.flavor),
    createDriver: () => driverOf(service),
    createIntrospector: () => introspectorOf(service),
  };
}

function driverOf<Options extends QueryOptions>(service: Service<Options>): Driver {
  // Kysely's results have no place to say that rows are missing.
  const pages = <Row>(query: CompiledQuery) => service.pages<Row>(query, { allowTruncated: false });
  const connection: DatabaseConnection = { executeQuery: (query) => gather(pages(query)), streamQuery: pages };
  const nothing = async () => {};
  const refuse = () => Promise.reject(invalid("Data Solutions has no transactions"));
  return {
    init: nothing,
    acquireConnection: async () => connection,
    releaseConnection: nothing,
    beginTransaction: refuse,
    commitTransaction: refuse,
    rollbackTransaction: refuse,
    destroy: nothing,
  };
}

function introspectorOf<Options extends QueryOptions>(service: Service<Options>): DatabaseIntrospector {
  const getTables = async () => [...(await service.tables()).values()];
  return {
    getTables,
    getMetadata: async () => ({ tables: await getTables() }),
    async getSchemas() {
      const chains = new Set((await getTables()).flatMap(({ schema }) => schema ?? []));
      return Array.from(chains, (name) => ({ name }));
    },
  };
}

async function gather<Row>(pages: AsyncIterable<Page<Row>>): Promise<Page<Row>> {
  const whole: Page<Row> = { rows: [], isTruncated: false, stats: {} };
  for await (const { rows, isTruncated, stats } of pages) {
    for (const row of rows) whole.rows.push(row);
    whole.isTruncated ||= isTruncated;
    whole.stats = stats;
  }
  return whole;
}
