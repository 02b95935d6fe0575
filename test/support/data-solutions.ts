// A stand-in for Data Solutions, as a handler for `useHttpServers`. It runs what it is sent on real PostgreSQL.
import { parse } from "lossless-json";
import { API_KEY, reply } from "./chainalysis";
import { newPostgresDatabase, queryPostgres } from "./postgres";

export const MAX_UINT256 = 2n ** 256n - 1n;

const ANALYTICAL = {
  "ethereum.clusters": { address: "STRING", cluster_id: "STRING", entity_name: "STRING", entity_category: "STRING" },
  "ethereum.transfers_clustered": {
    receiver_address: "STRING",
    sender_category: "STRING",
    amount_usd: "DOUBLE",
    transaction_timestamp: "TIMESTAMP",
  },
  "cross_chain.clusters": { address: "STRING", entity_name: "STRING" },
};

const TRANSACTIONAL = {
  "ethereum.token_transfers": {
    block_number: "integer",
    from_address: "text",
    to_address: "text",
    quantity: "numeric",
    timestamp: "timestamp without time zone",
    __confirmed: "boolean",
  },
  "ethereum.accounts": { address: "text", user: "text", tags: "text[]" },
};

const POSTGRES_TYPES = { STRING: "text", DOUBLE: "double precision" };

let database: Promise<string> | undefined;

async function createDatabase() {
  const url = await newPostgresDatabase();
  const tables = Object.entries({ ...ANALYTICAL, ...TRANSACTIONAL }).map(([table, columns]) => {
    const definitions = Object.entries(columns).map(([name, type]) => `"${name}" ${POSTGRES_TYPES[type] ?? type}`);
    return `create table ${table} (${definitions});`;
  });
  await queryPostgres(
    url,
    `create schema ethereum; create schema cross_chain; ${tables.join("")}
    insert into ethereum.accounts values ('a', 'Ann', '{}'), ('b', 'Ben', '{}'), ('d', 'Dee', '{}');
    insert into ethereum.token_transfers values
      (1, 'a', 'b', 10, '2024-01-01', true), (2, 'a', 'b', 20, '2024-01-02', true), (3, 'a', 'c', 30, '2024-01-03', true),
      (4, 'b', 'a', 40, '2024-01-04', true), (5, 'c', 'a', ${MAX_UINT256}, '2024-01-05', false);
    insert into cross_chain.clusters values ('a', 'A'), ('b', 'B'), ('c', 'C'), ('d', 'D'), ('e', 'E');`,
  );
  return url;
}

async function queryVendorDatabase(statement: string) {
  database ??= createDatabase();
  return queryPostgres(await database, statement);
}

/** Gives an address its cluster, and transfers as `[category, dollars, Unix time]`. */
export async function attribute(address: string, { category = null, name = null, received = [] }) {
  const text = (value) => (value === null ? "null" : `'${value}'`);
  const transfers = received.map(
    ([from, usd, at]) =>
      `insert into ethereum.transfers_clustered values ('${address}', ${text(from)}, ${usd}, to_timestamp(${at}) at time zone 'utc');`,
  );
  await queryVendorDatabase(`
    delete from ethereum.clusters where address = '${address}';
    delete from ethereum.transfers_clustered where receiver_address = '${address}';
    insert into ethereum.clusters values ('${address}', 'id', ${text(name)}, ${text(category)});
    ${transfers.join("")}`);
}

function byChain(tables, describe) {
  const chains = {};
  for (const [fullName, columns] of Object.entries(tables)) {
    const [chain, table] = fullName.split(".");
    chains[chain] = { ...chains[chain], [table]: describe(fullName, Object.entries(columns)) };
  }
  return chains;
}

const analyticalSchemas = {
  status: "success",
  stats: {},
  results: byChain(ANALYTICAL, (full_name, columns) => ({
    description: "A table",
    full_name,
    columns: columns.map(([name, type]) => ({
      name,
      type,
      description: `The ${name}, with */ and a\nnew line in its description`,
      nullable: name !== "address",
      full_name: `${full_name}.${name}`,
    })),
  })),
};

const transactionalSchemas = {
  schema: Object.fromEntries(
    Object.entries(
      byChain(TRANSACTIONAL, (table, columns) => ({
        meta: { table, description: "A table", indexes: [] },
        schema: columns.map(([column, type]) => ({ column, type, description: null })),
      })),
    ).map(([chain, tables]) => [chain, { base_layer: Object.entries(tables).map(([name, it]) => ({ [name]: it })) }]),
  ),
};

/** Templates are filled as text, wherever they stand. */
const fillTemplates = ({ sql, parameters }) =>
  sql.replace(/\{\{(.*?)\}\}/gs, (_, name) => {
    if (!Object.hasOwn(parameters, name)) throw new Error(`Invalid query: Missing parameter value (${name})`);
    return parameters[name];
  });

/** Spark's strings take backslash escapes, its names take backticks, and it lacks what is refused here. */
const sparkToPostgres = (sql: string) =>
  sql.replace(/'(?:[^'\\]|\\.)*'(')?|`([^`]*)`|"|\bsymmetric\b|\b\d{39,}/gs, (token, doubledQuote, name) => {
    if (name !== undefined) return `"${name}"`;
    if (token.startsWith("'") && !doubledQuote) return `E${token}`;
    throw new Error(`Syntax error at ${token}`);
  });

/** Each row as JSON text, in which a number of any size is bare. */
const rowsOf = async (sql: string) =>
  (await queryVendorDatabase(`select to_json(result)::text as json from (${sql}) as result`)).map(({ json }) => json);

const success = (rows: string[], rest: object) =>
  `{"status":"success","results":[${rows}],${JSON.stringify(rest).slice(1)}`;

/** `waits` are the statuses that polls get first, and `edit` changes the `stats` and `next` of each result. */
export function dataSolutions({ pageSize = 1_000, waits = [], edit = (rest, _page?) => rest } = {}) {
  const jobs = [];

  async function transactional(request) {
    const rows = await rowsOf(fillTemplates(request));
    const shown = request.options.stringify_numbers
      ? rows.map((row) => JSON.stringify(parse(row, null, String)))
      : rows;
    return success(shown, edit({ stats: { count: rows.length, size: 1, time: 1, truncated: false } }));
  }

  async function poll({ origin, searchParams }: URL) {
    const [id, page] = [searchParams.get("query_id"), Number(searchParams.get("page"))];
    const job = jobs[id];
    if (job.waits.length > 0) return { status: job.waits.shift(), message: "Query is in a pending state" };
    try {
      job.rows ??= await rowsOf(sparkToPostgres(job.sql));
    } catch (error) {
      return { status: "error", message: "Execution error", details: error.message };
    }
    const rows = job.rows.slice(page * pageSize, (page + 1) * pageSize);
    const isLast = (page + 1) * pageSize >= job.rows.length;
    const next = isLast ? null : `${origin}/sql/analytical/status?query_id=${id}&page=${page + 1}`;
    const stats = { truncated: "false", count: rows.length, total_count: job.rows.length, starting_page_index: page };
    return success(rows, edit({ stats, next }, page));
  }

  const routes = {
    "GET /sql/analytical/schemas": () => analyticalSchemas,
    "GET /sql/transactional/schemas": () => transactionalSchemas,
    "POST /sql/transactional": (_, body) => transactional(JSON.parse(body)),
    "POST /sql/analytical/async": (_, body) => ({
      status: "pending",
      query_id: String(jobs.push({ sql: fillTemplates(JSON.parse(body)), waits: [...waits] }) - 1),
    }),
    "GET /sql/analytical/status": poll,
  };

  return async (response, { url: path, method, headers, body }) => {
    const url = new URL(path, `http://${headers.host}`);
    const route = routes[`${method} ${url.pathname}`];
    const refuse = (status, message) => reply(response, status, { status: "error", message });
    if (headers["x-api-key"] !== API_KEY) return refuse(401, `Invalid API key ${headers["x-api-key"]}`);
    if (!route) return refuse(404, "Not found");
    try {
      reply(response, 200, await route(url, body));
    } catch (error) {
      refuse(400, error.message);
    }
  };
}

/** A pace that records each wait, and waits for none. */
export function quickPace() {
  const waited: number[] = [];
  return { waited, backoffMs: 1, wait: async (ms: number) => waited.push(ms) };
}
