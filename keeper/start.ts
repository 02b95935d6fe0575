import { ListDaoError } from "../sdk/common/errors";
import { connectChain } from "../service/chain/connect";
import { lockDatabase } from "../service/database/open";
import { checkNewLists } from "../service/lists/create";
import { createLog } from "../service/logging/log";
import { connectPrivateRpc } from "../service/sending/private-rpc";
import { listen } from "../service/serving/listen";
import type { Settings } from "../service/settings/setting";
import { loadSigner } from "../service/settings/signer";
import { runDaemon } from "./daemon";
import { checkKeeperRole } from "./identity";
import { Keeper, type KeeperOptions } from "./keeper";
import { Monitor } from "./monitoring/monitor";
import { createMonitorServer } from "./monitoring/server";
import { checkSources } from "./screening/screener";
import type { KEEPER_SETTINGS } from "./settings";
import { createSources } from "./sources";

type KeeperSettings = Settings<typeof KEEPER_SETTINGS>;

/** Runs rounds until `signal` aborts. */
export async function runAsDaemon(settings: KeeperSettings, signal: AbortSignal): Promise<void> {
  try {
    await runMonitored(settings, signal);
  } catch (error) {
    // A stop during the start is as clean as a later one.
    if (!signal.aborted) throw error;
  }
}

async function runMonitored(settings: KeeperSettings, signal: AbortSignal): Promise<void> {
  const { DATABASE_URL: databaseUrl, ROUND_INTERVAL: roundIntervalMs, METRICS_HOST, METRICS_PORT } = settings;
  const prepared = await prepare(settings, signal);
  const monitor = new Monitor(prepared.log);
  const server =
    METRICS_PORT === undefined
      ? undefined
      : await listen(createMonitorServer(monitor, roundIntervalMs), METRICS_HOST, METRICS_PORT);
  if (server) prepared.log.info({ url: server.url }, "Metrics are being served");
  try {
    await runDaemon({ ...prepared, databaseUrl, roundIntervalMs, leaderTimeoutMs: settings.LEADER_TIMEOUT, monitor });
  } finally {
    await server?.close();
  }
}

/** Runs one full round, and waits for its transactions. */
export const runOnce = (settings: KeeperSettings, signal: AbortSignal): Promise<void> =>
  withDatabase(settings, signal, async (options) => {
    const { db, log } = options;
    const started = Date.now();
    const report = await (await Keeper.open(options)).once();
    await new Monitor(log).roundSucceeded(db, report, (Date.now() - started) / 1000);
    log.info({ block: report.head.number, finalBlock: report.finalBlock }, "The round is done");
    const failed = report.alerts.find(({ name }) => name === "failing_source");
    if (failed) throw new ListDaoError("SOURCE_FAILED", failed.message);
  });

/** What `runOnce` would send, and from which address. */
export const dryRun = (settings: KeeperSettings, signal: AbortSignal) =>
  withDatabase({ ...settings, LOG_LEVEL: "silent", SECOND_APPROVER: undefined }, signal, async (options) => ({
    jobs: await (await Keeper.open(options)).dryRun(),
    self: options.wallet.address.toLowerCase(),
  }));

async function withDatabase<T>(
  settings: KeeperSettings,
  signal: AbortSignal,
  work: (options: KeeperOptions) => Promise<T>,
): Promise<T> {
  const run = new AbortController();
  try {
    const prepared = await prepare(settings, AbortSignal.any([signal, run.signal]));
    const { db, close } = await lockDatabase(settings.DATABASE_URL);
    return await work({ ...prepared, db }).finally(close);
  } finally {
    // A request that a source gave up on must not keep the process alive.
    run.abort();
  }
}

/** Checks all that can be checked before the database is touched, so that a mistake changes nothing. */
async function prepare(settings: KeeperSettings, signal: AbortSignal): Promise<Omit<KeeperOptions, "db">> {
  const log = await createLog(settings.LOG_LEVEL);
  const wallet = await loadSigner("KEEPER", settings);
  if (settings.EARLIER_KEEPERS?.some(({ address }) => address === wallet.address.toLowerCase())) {
    throw new ListDaoError("INVALID_SETTING", "EARLIER_KEEPERS names the key that is in use now");
  }
  if (settings.URGENT_MAX_FEE_GWEI * 100n <= settings.MAX_FEE_GWEI * 110n) {
    const message =
      "URGENT_MAX_FEE_GWEI must be over a tenth above MAX_FEE_GWEI, or a removal cannot replace other votes";
    throw new ListDaoError("INVALID_SETTING", message);
  }
  const sources = await createSources(settings, log, signal);
  checkSources(sources);
  const { deployment, rpc } = await connectChain(settings, signal);
  await checkKeeperRole(rpc, deployment.registry, wallet.address);
  await checkNewLists(sources, settings.DATABASE_URL, signal);

  return {
    rpc,
    privateRpc: connectPrivateRpc(settings, signal),
    deployment,
    wallet,
    earlierKeepers: settings.EARLIER_KEEPERS,
    secondApprover: settings.SECOND_APPROVER,
    sources,
    finalityDepth: settings.FINALITY_DEPTH,
    ceilings: {
      perGas: settings.MAX_FEE_GWEI,
      urgentPerGas: settings.URGENT_MAX_FEE_GWEI,
      perTransaction: settings.MAX_TRANSACTION_FEE,
    },
    lowBalance: settings.LOW_BALANCE,
    log,
    signal,
  };
}
