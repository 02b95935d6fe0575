import type { ErrorRequestHandler } from "express";
import type { Logger } from "pino";
import { messageOf } from "../sdk/errors";

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Gives every failure the one error shape. What went wrong inside is logged, and never sent. */
export const errorHandler =
  (log: Logger): ErrorRequestHandler =>
  (error: unknown, _request, response, _next) => {
    const known = error instanceof HttpError ? error : new HttpError(503, "The database cannot be read right now");
    if (known !== error) log.error({ error: messageOf(error) }, "A request failed");
    // A list that breaks off must not look whole.
    if (response.headersSent) response.destroy();
    else response.status(known.status).json({ error: true, message: known.message });
  };
