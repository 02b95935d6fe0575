import { existsSync } from "node:fs";
import type { RECORD_SETTINGS } from "../rewards";
import { HttpRpc } from "../sdk/chain/rpc";
import { readDeployment } from "../sdk/node/deployment-file";
import { nodeOptionsOf } from "../service/chain/connect";
import { isPostgres, openDatabase } from "../service/database/open";
import { createLog } from "../service/logging/log";
import { listen, untilAborted } from "../service/serving/listen";
import type { Settings } from "../service/settings/setting";
import { RateLimiter } from "./access/rate-limit";
import { createApp } from "./app";
import { createApiServer } from "./server";
import type { API_SETTINGS } from "./settings";

/** Serves until `signal` aborts. */
export async function runApi(
  settings: Settings<typeof API_SETTINGS & typeof RECORD_SETTINGS>,
  signal: AbortSignal,
): Promise<void> {
  const log = await createLog(settings.LOG_LEVEL);
  const file = settings.DEPLOYMENT;
  const deployment = existsSync(file) ? await readDeployment(file) : undefined;
  const server = createApiServer();
  // The port comes first, so that a wrong one leaves no new database behind.
  const { url, close } = await listen(server, settings.HOST, settings.PORT);
  const app = openDatabase(settings.DATABASE_URL).then((db) => ({
    db,
    handle: createApp({
      db,
      log,
      // A write to SQLite would hold up every request for as long as the keeper has the file.
      limiter: new RateLimiter(isPostgres(settings.DATABASE_URL) ? db : undefined),
      rateLimit: settings.API_RATE_LIMIT,
      requireToken: settings.API_READS === "token",
      maxIndexAge: settings.MAX_INDEX_AGE,
      deployment,
      rewardsRecord: settings.REWARDS_RECORD,
      corsOrigins: settings.CORS_ORIGINS,
      trustProxy: settings.TRUST_PROXY,
      console: {
        connect: (chainId) =>
          new HttpRpc(settings.RPC_URL, {
            ...nodeOptionsOf(settings),
            chainId,
            waitsOutRateLimits: false,
            signal,
          }),
        reviewers: settings.REVIEWERS ?? [],
        origin: settings.CONSOLE_ORIGIN,
        explorerUrl: settings.CONSOLE_EXPLORER_URL,
        hasLocalSignIn: settings.CONSOLE_LOCAL_SIGN_IN,
      },
    }),
  }));
  server.on("request", (request, response) =>
    app.then(
      ({ handle }) => handle(request, response),
      () => response.destroy(),
    ),
  );
  try {
    await app;
    log.info({ url }, "The API is listening");
    if (!deployment) log.warn({ file }, "There is no deployment file, so /pools names no asset or denomination");
    await untilAborted(signal);
  } finally {
    await close();
  }
  await (await app).db.destroy();
}
