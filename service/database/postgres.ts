import { type Dialect, PostgresDialect, type PostgresPoolClient } from "kysely";
import pg from "pg";
import { connectByFirst, waysToConnect } from "./postgres-tls";

/** "listdao" in ASCII. Advisory locks are per database, so one number serves every keeper. */
const KEEPER_LOCK = 0x6c69737464616fn;

function clientConfigs(url: string): pg.ClientConfig[] {
  // Every 64-bit column holds a count, a block or a time, all far below 2^53.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  // Left to itself, the system would look for a vanished server only after two hours.
  const keepAlive = { keepAlive: true, keepAliveInitialDelayMillis: 30_000 };
  return waysToConnect(url).map((way) => ({ ...way, types, connectionTimeoutMillis: 10_000, ...keepAlive }));
}

export function postgresDialect(url: string): Dialect {
  const pools = clientConfigs(url).map((config) => new pg.Pool(config));
  // A broken connection fails its own query and is replaced. Unheard, its event would end the process.
  const ignore = () => undefined;
  for (const pool of pools) pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  // The second way, once it was needed, goes first for as long as it has connections.
  const connect = () => connectByFirst(pools[1]?.totalCount ? pools.toReversed() : pools, (pool) => pool.connect());
  const end = async () => void (await Promise.all(pools.map((pool) => pool.end())));
  return new PostgresDialect({ pool: { connect, end } });
}

/** The terms of a copy that has standbys. It must use its connection within each time-out, or another may depose it. */
export interface Lease {
  timeoutMs: number;
  /** Called when this copy has taken the lock from a hung leader. */
  onDeposed(): void;
}

/** A leader states its own time-out in its connection's name. Other holders of the lock have none, and are left alone. */
const LEASE_NAME = "listdao keeper, timeout in ms ";

/** Ends the connection of a leader that the server has waited for too long, by the server's own clock. */
async function deposeSilentLeader(client: pg.Client): Promise<boolean> {
  const { rows } = await client.query(
    `select pg_terminate_backend(pid) from pg_locks join pg_stat_activity using (pid)
      where locktype = 'advisory' and granted and datname = current_database()
        and (classid::bigint << 32) + objid::bigint = $1
        and (state like 'idle%' or wait_event_type = 'Client')
        and state_change < now() - substring(application_name from $2::text)::float8 * interval '1 millisecond'`,
    [KEEPER_LOCK, `^${LEASE_NAME}([0-9]+)$`],
  );
  return rows.length > 0;
}

/**
 * Takes the keeper's lock, or gives nothing if another copy has it. Every query of the dialect goes through the one
 * connection that holds the lock, and it never reconnects: so a keeper that has lost the lock can store nothing.
 */
export async function tryLockPostgres(url: string, onLost: () => void, lease?: Lease): Promise<Dialect | undefined> {
  const client = await connectByFirst(clientConfigs(url), async (config) => {
    const attempt = new pg.Client(config).on("error", () => undefined);
    await attempt.connect();
    return attempt.on("error", onLost);
  });
  let isLocked = false;
  try {
    // The server frees the lock of a leader whose machine vanished after about a minute, and not hours.
    await client.query("set tcp_keepalives_idle = 30; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 3");
    await client.query("set tcp_user_timeout = 60000");
    // A signed transaction must be on disk before it is broadcast, whatever the server's default.
    await client.query(
      "select set_config('synchronous_commit', 'on', false) where current_setting('synchronous_commit') = 'off'",
    );
    if (lease) await client.query("select set_config('application_name', $1, false)", [LEASE_NAME + lease.timeoutMs]);
    const { rows } = await client.query<{ locked: boolean }>("select pg_try_advisory_lock($1) as locked", [
      KEEPER_LOCK,
    ]);
    isLocked = rows[0]?.locked === true;
    // The lock is then free at the next try.
    if (!isLocked && lease && (await deposeSilentLeader(client))) lease.onDeposed();
  } finally {
    if (!isLocked) await client.end();
  }
  if (!isLocked) return undefined;

  let lastUser = Promise.resolve();
  const connect = () =>
    new Promise<PostgresPoolClient>((grant) => {
      const query = client.query.bind(client) as PostgresPoolClient["query"];
      lastUser = lastUser.then(() => new Promise((done) => grant({ query, release: () => done() })));
    });
  return new PostgresDialect({ pool: { connect, end: () => client.end() } });
}
