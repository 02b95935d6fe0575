import { createServer } from "node:http";
import { registryAt } from "../sdk/chain/contracts";
import { ListDaoError } from "../sdk/common/errors";
import { connectChain } from "../service/chain/connect";
import type { LockedDatabase } from "../service/database/open";
import { checkNewLists, createBlocklists } from "../service/lists/create";
import { createLog } from "../service/logging/log";
import { databaseJournal } from "../service/sending/database-journal";
import { connectPrivateRpc } from "../service/sending/private-rpc";
import { listen, untilAborted } from "../service/serving/listen";
import type { Settings } from "../service/settings/setting";
import { loadSigner } from "../service/settings/signer";
import { createRelayerApp } from "./app";
import { watchBlocklists } from "./blocklists";
import { lockRelayerDatabase } from "./database";
import { servedPools } from "./pools";
import { Relayer } from "./relayer";
import type { RELAYER_SETTINGS } from "./settings";

type RelayerSettings = Settings<typeof RELAYER_SETTINGS>;

const REQUEST_TIMEOUT_MS = 30_000;

/** Serves until `stop` aborts. */
export async function runRelayer(settings: RelayerSettings, stop: AbortSignal): Promise<void> {
  // While it serves, a stop first lets the requests under way finish, and only then cuts off the node and the lists.
  const work = new AbortController();
  const abortStart = () => work.abort(stop.reason);
  stop.addEventListener("abort", abortStart);
  let database: LockedDatabase | undefined;
  try {
    const prepared = await prepare(settings, work.signal);
    database = await lockRelayerDatabase(settings.RELAYER_DATABASE_URL, prepared.rpc, prepared.deployment);
    const service = await createRelayer(settings, prepared, database, work.signal);
    stop.removeEventListener("abort", abortStart);
    await serve(settings, service, prepared.log, AbortSignal.any([stop, database.lost]), work);
    database.lost.throwIfAborted();
  } catch (error) {
    if (!stop.aborted) throw error;
  } finally {
    work.abort();
    await database?.close();
  }
}

type Prepared = Awaited<ReturnType<typeof prepare>>;

/** Checks all that can be checked before the database is touched, so that a mistake changes nothing. */
async function prepare(settings: RelayerSettings, signal: AbortSignal) {
  const log = await createLog(settings.LOG_LEVEL);
  const wallet = await loadSigner("RELAYER", settings);
  const sources = createBlocklists(settings, log);
  const { deployment, rpc } = await connectChain(settings, signal);
  if ((await registryAt(rpc, deployment.registry).keepers()).includes(wallet.address)) {
    const message = `${wallet.address} is a keeper, and the two would replace each other's transactions`;
    throw new ListDaoError("INVALID_SETTING", `The relayer needs a key of its own: ${message}`);
  }
  const prices = settings.RELAYER_TOKEN_PRICES ?? new Map();
  const pools = await servedPools(rpc, deployment, prices, log, settings.RELAYER_TOKEN_FEEDS);
  await checkNewLists(sources, settings.RELAYER_DATABASE_URL, signal);
  return { log, wallet, sources, deployment, rpc, pools };
}

async function createRelayer(
  settings: RelayerSettings,
  prepared: Prepared,
  { db }: LockedDatabase,
  signal: AbortSignal,
) {
  const { log, wallet, sources, deployment, rpc, pools } = prepared;
  return new Relayer({
    rpc,
    privateRpc: connectPrivateRpc(settings, signal),
    wallet,
    chainId: deployment.chainId,
    journal: databaseJournal(db, wallet.address),
    ceilings: {
      perGas: settings.MAX_FEE_GWEI,
      // Only a cancellation is urgent here, and it must be able to outbid any withdrawal.
      urgentPerGas: 2n * settings.MAX_FEE_GWEI,
      perTransaction: settings.MAX_TRANSACTION_FEE,
    },
    pools,
    tariff: {
      feeBps: settings.RELAYER_FEE_BPS,
      maxRefund: settings.RELAYER_MAX_REFUND,
      quoteLifetime: settings.RELAYER_QUOTE_LIFETIME,
    },
    blocklists: await watchBlocklists(db, sources, { log, signal }),
    lowBalance: settings.LOW_BALANCE,
    log,
  });
}

async function serve(
  settings: RelayerSettings,
  relayer: Relayer,
  log: Prepared["log"],
  stop: AbortSignal,
  work: AbortController,
): Promise<void> {
  const app = createRelayerApp({
    relayer,
    log,
    rateLimit: settings.RELAYER_RATE_LIMIT,
    trustProxy: settings.TRUST_PROXY,
    corsOrigins: settings.CORS_ORIGINS,
  });
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, app);
  const { url, close } = await listen(server, settings.HOST, settings.RELAYER_PORT);
  log.info({ url, relayer: relayer.info.relayer, pools: relayer.info.pools }, "The relayer is listening");
  const rounds = relayer.run(stop);
  await untilAborted(stop);
  await close();
  work.abort();
  await Promise.all([rounds, relayer.idle()]);
  log.info("The relayer has stopped");
}
