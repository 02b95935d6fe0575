import { ListDaoError, messageOf } from "../sdk/errors";
import { sleep } from "../sdk/sleep";
import { Keeper, type KeeperOptions } from "./keeper";
import type { Monitor } from "./monitor";
import { isPostgres, type LockedDatabase, lockDatabase, tryLockDatabase } from "./store/database";

export interface DaemonOptions extends Omit<KeeperOptions, "db"> {
  databaseUrl: string;
  roundIntervalMs: number;
  monitor: Monitor;
}

const LONGEST_STANDBY_PAUSE_MS = 5_000;

/** Runs rounds until `signal` aborts. Of the copies on one PostgreSQL database one leads, and the others stand by. */
export async function runDaemon(options: DaemonOptions): Promise<void> {
  const { databaseUrl, roundIntervalMs, monitor, log, signal } = options;
  while (!signal.aborted) {
    try {
      const locked = isPostgres(databaseUrl) ? await tryLockDatabase(databaseUrl) : await lockDatabase(databaseUrl);
      if (locked) await lead(locked, options).finally(() => locked.close());
    } catch (error) {
      if (signal.aborted) break;
      // What fails at the start is most likely a mistake. What fails later is most likely an outage.
      if (monitor.role === "starting" || isMistake(error)) throw error;
      log.error({ error: messageOf(error) }, "The keeper cannot lead");
    }
    if (signal.aborted) break;
    if (monitor.role !== "standby") log.info("Standing by until the database's lock is free");
    monitor.role = "standby";
    await pause(Math.min(roundIntervalMs, LONGEST_STANDBY_PAUSE_MS), signal);
  }
  log.info("The keeper stopped");
}

async function lead({ db, lost }: LockedDatabase, options: DaemonOptions): Promise<void> {
  const { roundIntervalMs, monitor, log, wallet } = options;
  const term = new AbortController();
  const signal = AbortSignal.any([options.signal, lost, term.signal]);
  try {
    const keeper = await Keeper.open({ ...options, db, signal });
    monitor.role = "leader";
    log.info({ keeper: wallet.address }, "The keeper is running");
    while (!signal.aborted) {
      const started = Date.now();
      try {
        await monitor.roundSucceeded(db, await keeper.round(), (Date.now() - started) / 1000);
      } catch (error) {
        if (signal.aborted) break;
        if (isMistake(error)) throw error;
        await monitor.roundFailed(db, error);
      }
      await pause(started + roundIntervalMs - Date.now(), signal);
    }
    lost.throwIfAborted();
  } finally {
    // Sources that run beside the rounds end with the leadership.
    term.abort();
  }
}

const isMistake = (error: unknown) => error instanceof ListDaoError && error.code === "INVALID_SETTING";

const pause = (ms: number, signal: AbortSignal) => sleep(Math.max(ms, 0), signal).catch(() => undefined);
