import { createServer, type Server, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";

/** Room for a query of 1,000 commitments in decimal. */
const MOST_HEADER_BYTES = 128 * 1024;

/** A server with the API's limits, whose own refusals have the error shape too. Its requests are the caller's to handle. */
export function createApiServer(): Server {
  const server = createServer({
    maxHeaderSize: MOST_HEADER_BYTES,
    headersTimeout: 20_000,
    requestTimeout: 30_000,
    // Longer than the minute for which proxies keep a connection, or they would send requests into closing ones.
    keepAliveTimeout: 65_000,
    // Node would refuse with an empty body. Nothing here depends on the header being there.
    requireHostHeader: false,
  });
  return server.on("clientError", answerParserError).on("checkExpectation", (_request, response) => {
    response.writeHead(417, { "Content-Type": "application/json; charset=utf-8" });
    response.end(JSON.stringify({ error: true, message: "Expect may only be 100-continue" }));
  });
}

const LINGER_MS = 2_000;

const PARSER_ERRORS: Record<string, [status: number, message: string]> = {
  HPE_HEADER_OVERFLOW: [431, "The URL and headers are too long: send a long batch to POST /check_addresses"],
  ERR_HTTP_REQUEST_TIMEOUT: [408, "The request took too long to arrive"],
};

/** Answers what Node's HTTP parser refuses, which Express never sees. */
function answerParserError(error: NodeJS.ErrnoException, socket: Duplex): void {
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
