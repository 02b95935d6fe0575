import { parse } from "node:querystring";
import express, { type Express } from "express";
import type { Logger } from "pino";
import type { Db } from "../keeper/store/schema";
import { errorHandler, HttpError } from "./errors";
import { listRoutes } from "./list-routes";

export function createApp({ db, log }: { db: Db; log: Logger }): Express {
  return express()
    .disable("x-powered-by")
    .set("query parser", (query: string | null) =>
      parse((query ?? "").replace(/(\[\]|%5B%5D)=/gi, "="), "&", "=", { maxKeys: 0 }),
    )
    .use(listRoutes(db))
    .use(() => {
      throw new HttpError(404, "There is no such route");
    })
    .use(errorHandler(log));
}
