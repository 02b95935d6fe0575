// Node's own `fetch` takes a proxy only from the package undici, and loading that alters `fetch` for the whole program.
import type { IncomingMessage } from "node:http";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { sendRequest } from "./request";
import { hasProxy } from "./settings";

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
const WITHOUT_BODY = [204, 205, 304];
const DEFAULT_HEADERS = { accept: "*/*", "accept-encoding": "gzip", "user-agent": "node" };

/** `fetch` that honours the proxy variables, at every redirect too. A proxy's failure is a `ProxyError`. */
export const proxiedFetch: typeof fetch = (input, init) => (hasProxy() ? follow(input, init) : fetch(input, init));

/** For ListDAO's own commands, so that the `fetch` of an operator's source module is covered. Never for the SDK. */
export function proxyGlobalFetch(): void {
  if (!hasProxy()) return;
  const direct = fetch;
  globalThis.fetch = (input, init) => (/^(data|blob):/.test(String(input)) ? direct : follow)(input, init);
}

async function follow(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  // The request's own signal stops following the caller's once the request is collected.
  const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
  const headers: Record<string, string> = { ...DEFAULT_HEADERS, ...Object.fromEntries(request.headers) };
  let url = new URL(request.url);
  let { method } = request;
  let body = request.body ? new Uint8Array(await request.arrayBuffer()) : undefined;

  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const reply = await sendRequest(url, { method, headers, body, signal }).catch((error: unknown) => {
      signal?.throwIfAborted();
      throw error;
    });
    const { statusCode: status = 0, headers: said } = reply;
    if (!REDIRECTS.includes(status) || !said.location || request.redirect === "manual") return responseOf(reply, url);
    reply.destroy();
    if (request.redirect === "error") throw new TypeError("unexpected redirect");
    const next = new URL(said.location, url);
    if (next.origin !== url.origin) for (const name of ["authorization", "cookie"]) delete headers[name];
    if (status === 303 ? method !== "HEAD" : status < 303 && method === "POST") {
      [method, body] = ["GET", undefined];
      for (const name of ["content-type", "content-length"]) delete headers[name];
    }
    url = next;
  }
  throw new TypeError("too many redirects");
}

function responseOf(reply: IncomingMessage, url: URL): Response {
  const { statusCode: status = 0, headersDistinct } = reply;
  const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const body = WITHOUT_BODY.includes(status) ? void reply.resume() : streamOf(reply);
  return Object.defineProperty(new Response(body, { status, headers }), "url", { value: url.href });
}

function streamOf(reply: IncomingMessage): ReadableStream<Uint8Array> {
  // The pipeline's errors reach whoever reads the stream.
  const isPacked = /^(x-)?gzip$/i.test(reply.headers["content-encoding"] ?? "");
  const source: Readable = isPacked ? pipeline(reply, createGunzip(), () => {}) : reply;
  // Not Readable.toWeb, which on Node 20 can throw outside any promise when its reader cancels.
  const chunks = source[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void source.destroy(),
  });
}
