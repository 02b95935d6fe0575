import { once } from "node:events";
import { request } from "node:http";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { SocksClient } from "socks";
import { ProxyError } from "../../common/proxy-error";
import { hostOf, type ProxyServer, portOf } from "./settings";

/** Shorter than the timeout for a node's answer, so that the error names a silent proxy as the cause. */
const HANDSHAKE_MS = 15_000;

/** An HTTP proxy is handed a plain request whole, as many open tunnels only to port 443. */
export const isForwarded = (url: URL, proxy: ProxyServer): boolean =>
  url.protocol === "http:" && proxy.protocol.startsWith("http");

export function loginHeader({ login }: ProxyServer): Record<string, string> {
  if (!login) return {};
  return { "proxy-authorization": `Basic ${Buffer.from(`${login.user}:${login.password}`).toString("base64")}` };
}

export function refusalOf(proxy: ProxyServer, status = 0): ProxyError {
  if (status === 407) return new ProxyError(proxy.variable, "wants another user name or password (HTTP 407)");
  return new ProxyError(proxy.variable, `made no connection (HTTP ${status})`, status >= 500 || status === 429);
}

/** A connection on which to send requests for `url`. It leaves the URL's name for the proxy to resolve. */
export async function connectThrough(proxy: ProxyServer, url: URL, signal?: AbortSignal): Promise<Socket> {
  signal?.throwIfAborted();
  const { host, port } = proxy;
  const socket = proxy.protocol === "https" ? connectTls({ ...identityOf(host), port }) : connect({ host, port });
  const giveUp = () => socket.destroy(new ProxyError(proxy.variable, "did not answer in time", true));
  const timer = setTimeout(giveUp, HANDSHAKE_MS);
  signal?.addEventListener("abort", giveUp);
  try {
    await once(socket.setNoDelay(), proxy.protocol === "https" ? "secureConnect" : "connect");
    if (proxy.protocol.startsWith("socks")) await openSocksTunnel(socket, proxy, url);
    else if (!isForwarded(url, proxy)) await openHttpTunnel(socket, proxy, url);
  } catch (error) {
    const known = [socket.errored, error].find((cause) => cause instanceof ProxyError);
    socket.destroy();
    const { code = "no error code" } = error as NodeJS.ErrnoException;
    throw known ?? new ProxyError(proxy.variable, `cannot be reached (${code})`, true);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", giveUp);
  }
  return url.protocol === "https:" ? connectTls({ ...identityOf(hostOf(url)), socket }) : socket;
}

/** Whose certificate to expect. TLS has no place for an address as the server's name. */
const identityOf = (host: string) => ({ host, servername: isIP(host) ? undefined : host });

async function openHttpTunnel(socket: Socket, proxy: ProxyServer, url: URL): Promise<void> {
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { host: path, connection: "keep-alive", ...loginHeader(proxy) };
  const asked = request({ method: "CONNECT", path, headers, createConnection: () => socket }).end();
  const [{ statusCode }] = await once(asked, "connect");
  if (statusCode < 200 || statusCode > 299) throw refusalOf(proxy, statusCode);
}

async function openSocksTunnel(socket: Socket, proxy: ProxyServer, url: URL): Promise<void> {
  const { variable, protocol, host, port, login } = proxy;
  await SocksClient.createConnection({
    command: "connect",
    existing_socket: socket,
    proxy: { host, port, type: protocol === "socks4" ? 4 : 5, userId: login?.user, password: login?.password },
    destination: { host: hostOf(url), port: portOf(url) },
  }).catch(({ message }: Error) => {
    // The library's error holds the password, so only its message is kept.
    throw new ProxyError(variable, `made no connection (${message})`, !/authentication/i.test(message));
  });
}
