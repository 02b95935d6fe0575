import { getAddress } from "ethers";
import { runDaemon } from "../../keeper/daemon";
import { checkKeeperRole } from "../../keeper/identity";
import { Keeper, type KeeperOptions } from "../../keeper/keeper";
import { Monitor } from "../../keeper/monitoring/monitor";
import { createMonitorServer } from "../../keeper/monitoring/server";
import type { Job } from "../../keeper/publishing/calls";
import { ListDaoError } from "../../sdk/common/errors";
import { idsIn } from "../../sdk/protocol/bitmap";
import { lockDatabase } from "../../service/database/open";
import { listen } from "../../service/serving/listen";
import { connectChain, connectPrivateRpc } from "../chain";
import type { Invocation } from "../command";
import { createLog } from "../log";
import type { KEEPER_SETTINGS, NameIn } from "../settings/groups";
import type { Settings } from "../settings/schema";
import { loadSigner } from "../signer";
import { checkNewLists, createSources } from "../sources";
import { stopSignal } from "../stop-signal";

type Name = NameIn<typeof KEEPER_SETTINGS>;

export async function keeper({ settings, options }: Invocation<Name, { once?: true; dryRun?: true }>): Promise<void> {
  const signal = stopSignal();
  if (options.once || options.dryRun) {
    // A request that a source gave up on must not keep the process alive.
    const run = new AbortController();
    return runOnce(settings, AbortSignal.any([signal, run.signal]), options).finally(() => run.abort());
  }
  try {
    await runAsDaemon(settings, signal);
  } catch (error) {
    // A stop during the start is as clean as a later one.
    if (!signal.aborted) throw error;
  }
}

async function runAsDaemon(settings: Settings<Name>, signal: AbortSignal): Promise<void> {
  const { DATABASE_URL: databaseUrl, ROUND_INTERVAL: roundIntervalMs, METRICS_HOST, METRICS_PORT } = settings;
  const prepared = await prepare(settings, signal);
  const monitor = new Monitor(prepared.log);
  const server =
    METRICS_PORT === undefined
      ? undefined
      : await listen(createMonitorServer(monitor, roundIntervalMs), METRICS_HOST, METRICS_PORT);
  if (server) prepared.log.info({ url: server.url }, "Metrics are being served");
  try {
    await runDaemon({ ...prepared, databaseUrl, roundIntervalMs, monitor });
  } finally {
    await server?.close();
  }
}

async function runOnce(settings: Settings<Name>, signal: AbortSignal, options: { dryRun?: true }): Promise<void> {
  const prepared = await prepare(options.dryRun ? { ...settings, LOG_LEVEL: "silent" } : settings, signal);
  const { db, close } = await lockDatabase(settings.DATABASE_URL);
  try {
    const started = Date.now();
    const keeper = await Keeper.open({ ...prepared, db });
    if (options.dryRun) return printJobs(await keeper.dryRun(), prepared.wallet.address.toLowerCase());
    const report = await keeper.once();
    await new Monitor(prepared.log).roundSucceeded(db, report, (Date.now() - started) / 1000);
    prepared.log.info({ block: report.head.number, finalBlock: report.finalBlock }, "The round is done");
    const failed = report.alerts.find(({ name }) => name === "failing_source");
    if (failed) throw new ListDaoError("SOURCE_FAILED", failed.message);
  } finally {
    await close();
  }
}

/** Checks all that can be checked before the database is touched, so that a mistake changes nothing. */
async function prepare(settings: Settings<Name>, signal: AbortSignal): Promise<Omit<KeeperOptions, "db">> {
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
  const { deployment, rpc } = await connectChain(settings, signal);
  await checkKeeperRole(rpc, deployment.registry, wallet.address);
  await checkNewLists(sources, settings.DATABASE_URL, signal);

  return {
    rpc,
    privateRpc: connectPrivateRpc(settings, signal),
    deployment,
    wallet,
    earlierKeepers: settings.EARLIER_KEEPERS,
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

function printJobs(jobs: Job[], self: string): void {
  if (jobs.length === 0) console.log("Nothing to send.");
  for (const job of jobs) {
    const pool = getAddress(job.pool.address);
    if (job.purpose === "checkpoint") {
      console.log(`checkpoint ${pool}`);
      continue;
    }
    console.log(`submit ${pool}${job.isUrgent ? " (urgent)" : ""}`);
    for (const { index, included, flagged } of job.words) {
      const own = job.pool.masksOf(self, index);
      const ids = (bits: bigint) => idsIn(index, bits).join(" ") || "none";
      console.log(`  word ${index}: include ${ids(included & ~own.included)}; flag ${ids(flagged & ~own.flagged)}`);
    }
  }
}
