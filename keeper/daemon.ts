import { ListDaoError } from "../sdk/common/errors";
import { sleep } from "../sdk/common/sleep";
import { isPostgres, type LockedDatabase, lockDatabase, tryLockDatabase } from "../service/database/open";
import { Keeper, type KeeperOptions } from "./keeper";
import { findAlertsAfterFailure } from "./monitoring/alerts";
import type { Monitor } from "./monitoring/monitor";

export interface DaemonOptions extends Omit<KeeperOptions, "db"> {
  databaseUrl: string;
  roundIntervalMs: number;
  monitor: Monitor;
}

const LONGEST_STANDBY_PAUSE_MS = 5_000;
const STOP_GRACE_MS = 2_000;

/** Runs rounds until `signal` aborts. Of the copies on one PostgreSQL database one leads, and the others stand by. */
export async function runDaemon(options: DaemonOptions): Promise<void> {
  const { databaseUrl, roundIntervalMs, monitor, log, signal } = options;
  while (!signal.aborted) {
    try {
      const locked = isPostgres(databaseUrl) ? await tryLockDatabase(databaseUrl) : await lockDatabase(databaseUrl);
      if (locked) await lead(locked, options);
      else monitor.standBy();
    } catch (error) {
      if (signal.aborted) break;
      // What fails at the start is most likely a mistake. What fails later is most likely an outage.
      if (monitor.role === "starting" || isMistake(error)) throw error;
      monitor.standBy(error);
    }
    await pause(Math.min(roundIntervalMs, LONGEST_STANDBY_PAUSE_MS), signal);
  }
  log.info("The keeper stopped");
}

/** Runs rounds until the daemon stops, and throws if the lock is lost. Either way it closes the database. */
async function lead({ db, lost, close }: LockedDatabase, options: DaemonOptions): Promise<void> {
  const term = new AbortController();
  const signal = AbortSignal.any([options.signal, lost, term.signal]);
  const rounds = runRounds({ ...options, db, signal });
  try {
    // A query that hangs heeds no signal, and only closing its connection ends it.
    await Promise.race([rounds, graceAfter(signal)]);
    lost.throwIfAborted();
  } finally {
    // Sources that run beside the rounds end with the leadership.
    term.abort();
    await Promise.allSettled([close(), rounds]);
  }
}

async function runRounds(options: DaemonOptions & KeeperOptions): Promise<void> {
  const { db, roundIntervalMs, monitor, log, wallet, signal } = options;
  const keeper = await Keeper.open(options);
  signal.throwIfAborted();
  monitor.lead(db);
  log.info({ keeper: wallet.address }, "The keeper is running");
  while (!signal.aborted) {
    const started = Date.now();
    try {
      const report = await keeper.round();
      if (!signal.aborted) await monitor.roundSucceeded(db, report, (Date.now() - started) / 1000);
    } catch (error) {
      if (signal.aborted) break;
      if (isMistake(error)) throw error;
      const others = await findAlertsAfterFailure(options, error, monitor.alerts);
      if (!signal.aborted) await monitor.roundFailed(db, error, others);
    }
    await pause(started + roundIntervalMs - Date.now(), signal);
  }
}

const isMistake = (error: unknown) => error instanceof ListDaoError && error.code === "INVALID_SETTING";

const pause = (ms: number, signal: AbortSignal) => sleep(Math.max(ms, 0), signal).catch(() => undefined);

const graceAfter = (signal: AbortSignal) =>
  new Promise((over) => signal.addEventListener("abort", () => setTimeout(over, STOP_GRACE_MS).unref()));
