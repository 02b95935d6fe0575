import type { RequestHandler } from "express";
import type { Logger } from "pino";

/** It names the route's pattern and never the URL or the client, which would tell who asked about whom. */
export const logRequests =
  (log: Logger): RequestHandler =>
  (request, response, next) => {
    const started = performance.now();
    response.once("close", () => {
      const ms = Math.round(performance.now() - started);
      log.debug({ method: request.method, route: request.route?.path, status: response.statusCode, ms }, "Request");
    });
    next();
  };
