import { createServer, type Server } from "node:http";
import { answerParserError } from "./errors";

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
