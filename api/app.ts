import express, { type Express } from "express";
import type { Logger } from "pino";
import type { Db } from "../service/database/schema";
import { cors } from "../service/serving/cors";
import { RateLimiter } from "./access/rate-limit";
import { type ConsoleOptions, consoleRoutes } from "./console/router";
import { errorHandler, noSuchRoute } from "./http/errors";
import { parseQuery } from "./http/parameters";
import { logRequests } from "./http/request-log";
import { securityHeaders } from "./http/security-headers";
import { type RestOptions, restRouter } from "./rest";

export interface AppOptions extends Partial<RestOptions> {
  db: Db;
  log: Logger;
  /** By default, one that this copy has to itself. */
  limiter?: RateLimiter;
  /** Without it there is no console. */
  console?: ConsoleOptions;
  corsOrigins?: readonly string[];
  /** How many proxies stand in front, or their addresses and subnets. */
  trustProxy?: number | readonly string[] | undefined;
}

export function createApp(options: AppOptions): Express {
  const { db, log, limiter = new RateLimiter(), corsOrigins = ["*"] } = options;
  const { rateLimit = 0, requireToken = false, maxIndexAge = Number.POSITIVE_INFINITY } = options;
  const app = express()
    .disable("x-powered-by")
    .set("query parser", parseQuery)
    .set("trust proxy", options.trustProxy ?? false);
  if (log.isLevelEnabled("debug")) app.use(logRequests(log));
  app.use(securityHeaders);

  // The console comes before CORS, and nothing under it goes further.
  if (options.console)
    app.use("/console", consoleRoutes({ db, log, limiter, requireToken, maxIndexAge }, options.console));
  app.use("/console", noSuchRoute);

  app.use(cors(corsOrigins, { methods: "GET, HEAD, POST", headers: "Authorization, Content-Type, If-None-Match" }));
  app.use(
    restRouter(db, limiter, { connect: options.console?.connect, ...options, rateLimit, requireToken, maxIndexAge }),
  );
  return app.use(noSuchRoute).use(errorHandler(log));
}
