import { parse } from "node:querystring";
import express, { type Express } from "express";
import type { Logger } from "pino";
import type { Db } from "../keeper/store/schema";
import { errorHandler, noSuchRoute } from "./errors";
import { cors, securityHeaders } from "./headers";
import { listRoutes } from "./list-routes";
import { RateLimiter } from "./rate-limit";

export interface AppOptions {
  db: Db;
  log: Logger;
  /** By default, one that this copy has to itself. */
  limiter?: RateLimiter;
  corsOrigins?: readonly string[];
}

export function createApp(options: AppOptions): Express {
  const { db, log, limiter = new RateLimiter(), corsOrigins = ["*"] } = options;
  const app = express()
    .disable("x-powered-by")
    .set("query parser", (query: string | null) =>
      parse((query ?? "").replace(/(\[\]|%5B%5D)=/gi, "="), "&", "=", { maxKeys: 0 }),
    );
  app.use(securityHeaders);

  // The console comes before CORS, and nothing under it goes further.
  app.use("/console", noSuchRoute);

  app.use(cors(corsOrigins));
  app.use(limiter.perClient("api", 600), listRoutes(db));
  return app.use(noSuchRoute).use(errorHandler(log));
}
