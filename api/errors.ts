import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import type { ErrorRequestHandler, Request } from "express";
import type { Logger } from "pino";
import { ListDaoError, messageOf } from "../sdk/errors";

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

const LINGER_MS = 2_000;

const PARSER_ERRORS: Record<string, [status: number, message: string]> = {
  HPE_HEADER_OVERFLOW: [431, "The URL and headers are too long: send a long batch to POST /check_addresses"],
  ERR_HTTP_REQUEST_TIMEOUT: [408, "The request took too long to arrive"],
};

/** Answers what Node's HTTP parser refuses, which Express never sees. */
export function answerParserError(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (!socket.writable) return;
  const [status, message] = PARSER_ERRORS[error.code ?? ""] ?? [400, "The request is not valid HTTP"];
  const body = JSON.stringify({ error: true, message });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    "Content-Type: application/json; charset=utf-8",
    `Content-Length: ${body.length}`,
    "Access-Control-Allow-Origin: *",
    "Connection: close",
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${body}`);
  // Closing at once would reset a client that is still sending, before it had read this.
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
