import http, { type ClientRequestArgs, type IncomingMessage } from "node:http";
import https from "node:https";
import type { Socket } from "node:net";
import { connectThrough, isForwarded, loginHeader, refusalOf } from "./connect";
import { type ProxyServer, proxyFor } from "./settings";

export interface OutgoingRequest {
  method: string;
  headers: Record<string, string>;
  body?: string | Uint8Array;
  signal?: AbortSignal;
  /** Called when the server has sent nothing for so long. */
  idle?: { timeoutMs: number; onTimeout: () => void };
}

/** Node gives an agent every option of a request except its signal, so that travels under another name. */
interface Destination {
  destination: { url: URL; signal?: AbortSignal };
}

/** One for each proxy and scheme, so that a connection is used again only on the route that it was opened for. */
const agents = new Map<string, http.Agent>();

/** Sends one request, through the proxy that the environment names for its URL, if any. It follows no redirect. */
export function sendRequest(url: URL, request: OutgoingRequest): Promise<IncomingMessage> {
  const { method, headers, body, signal, idle } = request;
  return new Promise((resolve, reject) => {
    const proxy = proxyFor(url);
    const forwarder = proxy && isForwarded(url, proxy) ? proxy : undefined;
    const options = {
      method,
      headers: { ...headers, ...(forwarder && loginHeader(forwarder)) },
      signal,
      timeout: idle?.timeoutMs,
      ...(proxy && { agent: agentFor(proxy, url), destination: { url, signal } }),
      ...(forwarder && { path: url.origin + url.pathname + url.search }),
    };
    (url.protocol === "https:" ? https : http)
      .request(url, options, (response) => {
        if (!forwarder || response.statusCode !== 407) return resolve(response);
        response.destroy();
        reject(refusalOf(forwarder, response.statusCode));
      })
      .on("timeout", () => idle?.onTimeout())
      .on("error", reject)
      .end(body);
  });
}

function agentFor(proxy: ProxyServer, { protocol }: URL): http.Agent {
  const route = JSON.stringify([proxy, protocol]);
  const known = agents.get(route);
  if (known) return known;
  const agent = new (protocol === "https:" ? https : http).Agent({ keepAlive: true, timeout: 5_000 });
  const createConnection = (
    { destination, timeout = 0 }: ClientRequestArgs & Destination,
    done: (error: unknown, socket?: Socket) => void,
  ) => {
    connectThrough(proxy, destination.url, destination.signal).then(
      (socket) => done(null, socket.setTimeout(timeout)),
      done,
    );
  };
  agents.set(route, Object.assign(agent, { createConnection }));
  return agent;
}
