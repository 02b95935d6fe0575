import { hash } from "node:crypto";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { createGzip, gzip } from "node:zlib";
import type { Request, Response } from "express";
import type { ChosenList, Snapshot } from "../reading/snapshot";

const JSON_TYPE = "application/json; charset=utf-8";
const SMALLEST_COMPRESSED = 1_024;
/** Hashes shrink by half at any level, and the higher ones only take longer. */
const GZIP = { level: 1 };
const STALLED_CLIENT_MS = 60_000;

/** Weak, since the same reply may be compressed or not. */
export const etagOf = (content: string): string => `W/"${hash("sha256", content, "base64url").slice(0, 22)}"`;

/**
 * Sets the headers on freshness and caching, and sends a 304 if the client has this reply. Only an answer for a final
 * epoch of the past may be reused without asking: any other could be outdated by a flag or a reorg at any moment.
 */
export function isNotModified(
  request: Request,
  response: Response,
  etag: string,
  { indexVersion, indexAge }: Snapshot,
  list?: ChosenList,
): boolean {
  response.setHeader("X-Index-Block", indexVersion.block).setHeader("X-Index-Age", indexAge);
  if (request.method === "POST") {
    response.setHeader("Cache-Control", "no-store");
    return false;
  }
  const isSettled = list?.isHistorical && list.published && list.published.block <= indexVersion.finalBlock;
  const audience = request.headers.authorization === undefined ? "public" : "private";
  response.setHeader("Cache-Control", `${audience}, ${isSettled ? "max-age=86400" : "no-cache"}`);
  response.setHeader("ETag", etag);
  // Express's own test gives up on the `Cache-Control: no-cache` that `fetch` adds to a conditional request.
  const held = request.headers["if-none-match"];
  if (held !== "*" && !held?.includes(etag.slice(2))) return false;
  response.status(304).end();
  return true;
}

const takesGzip = (request: Request): boolean => request.acceptsEncodings("gzip", "identity") === "gzip";

export async function sendJson(request: Request, response: Response, body: string): Promise<void> {
  const isCompressed = body.length >= SMALLEST_COMPRESSED && takesGzip(request);
  const content = isCompressed ? await promisify(gzip)(body, GZIP) : body;
  if (isCompressed) response.setHeader("Content-Encoding", "gzip");
  response.setHeader("Content-Type", JSON_TYPE).end(content);
}

/** Reads no faster than the client. If `chunks` fails, the connection is cut so that a partial reply cannot look complete. */
export async function streamJson(request: Request, response: Response, chunks: AsyncIterable<string>): Promise<void> {
  const isCompressed = takesGzip(request);
  if (isCompressed) response.setHeader("Content-Encoding", "gzip");
  response.setHeader("Content-Type", JSON_TYPE).setTimeout(STALLED_CLIENT_MS);
  if (request.method === "HEAD") return void response.end();
  response.flushHeaders();
  try {
    await pipeline([
      Readable.from(chunks, { highWaterMark: 1 }),
      ...(isCompressed ? [createGzip(GZIP)] : []),
      response,
    ]);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const hasLeft = code === "ERR_STREAM_PREMATURE_CLOSE" || code === "ERR_STREAM_UNABLE_TO_PIPE";
    if (!hasLeft) throw error;
  }
}
