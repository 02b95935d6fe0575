import type { ErrorRequestHandler, Request } from "express";
import type { Logger } from "pino";
import { ListDaoError, messageOf } from "../../sdk/common/errors";

/** A failure whose message is for the client. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export const unavailable = (message: string): HttpError => new HttpError(503, message, { "Retry-After": "5" });

export const undecided = () =>
  new HttpError(503, "The keeper has not yet decided a deposit that the answer depends on", { "Retry-After": "1" });

export function noSuchRoute(): never {
  throw new HttpError(404, "There is no such route: see /docs");
}

/** Gives every failure the one error shape. What went wrong inside is logged, and never sent. */
export const errorHandler =
  (log: Logger): ErrorRequestHandler =>
  (error: unknown, request, response, _next) => {
    const { status, message, headers } = reportFailure(log, error, request);
    // A list that breaks off must not look whole.
    if (response.headersSent) return void response.destroy();
    for (const name of ["ETag", "Link", "X-Next-Cursor"]) response.removeHeader(name);
    response.status(status).set({ ...headers, "Cache-Control": "no-store" });
    response.type("json").end(JSON.stringify({ error: true, message }));
  };

/** Logs what went wrong inside, and gives what the client may be told. */
export function reportFailure(log: Logger, error: unknown, request: Request): HttpError {
  const failure = toHttpError(error);
  if (failure.status >= 500 && !(error instanceof HttpError)) {
    // A database's message can quote the value that was asked about.
    const cause = messageOf(error).replace(/0x[0-9a-f]{20,}/gi, "0x…");
    log.error({ route: request.route?.path, error: cause }, "A request failed");
  }
  return failure;
}

function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof URIError) return new HttpError(400, "The path has a bad percent escape");
  if (error instanceof ListDaoError && error.code === "INVALID_INPUT") return new HttpError(400, error.message);
  if (error instanceof ListDaoError && error.code.startsWith("NODE_"))
    return unavailable("The chain cannot be read right now");

  // Express's body parser gives its errors a status.
  const { status, type, limit } = Object(error) as { status?: unknown; type?: string; limit?: number };
  if (type === "entity.parse.failed") return new HttpError(400, "The body is not valid JSON");
  if (type === "entity.too.large") return new HttpError(413, `The body must be at most ${limit} bytes`);
  if (typeof status === "number" && status >= 400 && status < 500)
    return new HttpError(status, `The request cannot be read: ${messageOf(error)}`);

  const isBug = [TypeError, RangeError, ReferenceError, SyntaxError].some((kind) => error instanceof kind);
  return isBug ? new HttpError(500, "The server failed") : unavailable("The database cannot be read right now");
}
