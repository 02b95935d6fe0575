import { unescape as percentDecode } from "node:querystring";
import { HttpFailure } from "./failure";

const PUBLIC_HEADERS = /^(accept|if-none-match|if-modified-since)$/i;

/** One request on the wire. Its URL holds no user name or password. */
export interface Hop {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: string;
}

export function firstHop(
  url: URL,
  request: { method?: string; headers?: Record<string, string>; body?: unknown },
): Hop {
  const body = request.body === undefined ? undefined : JSON.stringify(request.body);
  const login = Buffer.from(percentDecode(`${url.username}:${url.password}`)).toString("base64");
  const headers = {
    ...(body !== undefined && { "content-type": "application/json" }),
    ...((url.username || url.password) && { authorization: `Basic ${login}` }),
    ...request.headers,
  };
  return { url: withoutLogin(url), method: request.method ?? (body === undefined ? "GET" : "POST"), headers, body };
}

/** Where a redirect leads. Keys and passwords never follow it to another origin. */
export function nextHop(hop: Hop, status: number, location: string | undefined): Hop {
  const url = location === undefined ? undefined : httpUrl(location, hop.url);
  if (!url) throw new HttpFailure(hop.url, "redirected to no valid URL");
  if (hop.url.protocol === "https:" && url.protocol !== "https:") {
    throw new HttpFailure(hop.url, "redirected from https to plain http");
  }
  const next = { ...hop, url: withoutLogin(url), ...(status === 303 && { method: "GET", body: undefined }) };
  if (url.origin === hop.url.origin) return next;
  if (next.method !== "GET") throw new HttpFailure(hop.url, `redirected a ${next.method} to another origin`);
  const headers = Object.entries(hop.headers).filter(([name]) => PUBLIC_HEADERS.test(name));
  return { ...next, headers: Object.fromEntries(headers) };
}

export function httpUrl(url: string | URL, base?: URL): URL | undefined {
  const parsed = URL.canParse(String(url), base?.href) ? new URL(url, base) : undefined;
  return parsed && /^https?:$/.test(parsed.protocol) ? parsed : undefined;
}

function withoutLogin(url: URL): URL {
  return Object.assign(new URL(url), { username: "", password: "" });
}
