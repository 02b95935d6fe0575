import { ListDaoError } from "../sdk/common/errors";
import { sleep, within } from "../sdk/common/sleep";
import { isPostgres, type LockedDatabase, lockDatabase, ping, tryLockDatabase } from "../service/database/open";
import { Keeper, type KeeperOptions } from "./keeper";
import { findAlertsAfterFailure } from "./monitoring/alerts";
import type { Monitor } from "./monitoring/monitor";
import { Hang, Watchdog } from "./watchdog";

export interface DaemonOptions extends Omit<KeeperOptions, "db"> {
  databaseUrl: string;
  roundIntervalMs: number;
  /** How long a leader may make no progress before it loses the lock. Five minutes unless given. */
  leaderTimeoutMs?: number;
  monitor: Monitor;
}

const LONGEST_STANDBY_PAUSE_MS = 5_000;
const STOP_GRACE_MS = 2_000;
const MOST_DOUBLINGS = 4;
/** After a hang, a copy lets the others try for the lock this many times first. */
const TURNS_TO_YIELD = 3;

/** Runs rounds until `signal` aborts. Of the copies on one PostgreSQL database one leads, and the others stand by. */
export async function runDaemon(options: DaemonOptions): Promise<void> {
  const { databaseUrl, roundIntervalMs, leaderTimeoutMs = 300_000, monitor, log, signal } = options;
  const standbyPauseMs = Math.min(roundIntervalMs, LONGEST_STANDBY_PAUSE_MS);
  const onDeposed = () => log.warn("The leader fell silent, and its connection was ended");
  for (let hangs = 0; !signal.aborted; ) {
    // A step that is only slow must get through in the end.
    const timeoutMs = leaderTimeoutMs * 2 ** Math.min(hangs, MOST_DOUBLINGS);
    const { succeeded } = monitor.rounds;
    try {
      const locked = isPostgres(databaseUrl)
        ? await tryLockDatabase(databaseUrl, { timeoutMs, onDeposed })
        : await lockDatabase(databaseUrl);
      if (locked) await lead(locked, options, new Watchdog(timeoutMs));
      else monitor.standBy();
    } catch (error) {
      if (signal.aborted) break;
      if (error instanceof Hang) {
        hangs = monitor.rounds.succeeded > succeeded ? 0 : hangs + 1;
        monitor.hung(error);
        await pause(TURNS_TO_YIELD * standbyPauseMs, signal);
      } else {
        // What fails at the start is most likely a mistake. What fails later is most likely an outage.
        if (monitor.role === "starting" || isMistake(error)) throw error;
        monitor.standBy(error);
      }
    }
    await pause(standbyPauseMs, signal);
  }
  log.info("The keeper stopped");
}

/** Runs rounds until the daemon stops, and throws if they hang or the lock is lost. Either way it closes the database. */
async function lead({ db, lost, close }: LockedDatabase, options: DaemonOptions, watchdog: Watchdog): Promise<void> {
  const term = new AbortController();
  const signal = AbortSignal.any([options.signal, lost, watchdog.hung, term.signal]);
  // A standby takes the lock from a leader whose connection is idle. A broken connection aborts `lost`.
  void watchdog.watch(() => void ping(db).catch(() => undefined), signal);
  const rounds = runRounds({ ...options, db, signal, onProgress: watchdog.noteProgress }, watchdog);
  try {
    // A query that hangs heeds no signal, and only closing its connection ends it.
    await Promise.race([rounds, graceAfter(signal)]).finally(() => watchdog.hung.throwIfAborted());
    lost.throwIfAborted();
  } finally {
    // Sources that run beside the rounds end with the leadership.
    term.abort();
    // A round that never ends is left behind. With its database closed, it can neither store nor send.
    await within(STOP_GRACE_MS, Promise.allSettled([close(), rounds]));
  }
}

async function runRounds(options: DaemonOptions & KeeperOptions, watchdog: Watchdog): Promise<void> {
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
    await watchdog.rest(pause(started + roundIntervalMs - Date.now(), signal));
  }
}

const isMistake = (error: unknown) => error instanceof ListDaoError && error.code === "INVALID_SETTING";

const pause = (ms: number, signal: AbortSignal) => sleep(Math.max(ms, 0), signal).catch(() => undefined);

const graceAfter = (signal: AbortSignal) =>
  new Promise((over) => signal.addEventListener("abort", () => setTimeout(over, STOP_GRACE_MS).unref()));
