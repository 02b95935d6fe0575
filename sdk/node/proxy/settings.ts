import { BlockList, isIP } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import { ProxyError } from "../../common/proxy-error";

export interface ProxyServer {
  /** The variable that names it. */
  variable: string;
  protocol: "http" | "https" | "socks4" | "socks5";
  host: string;
  port: number;
  login?: { user: string; password: string };
}

type Variables = Readonly<Partial<Record<string, string>>>;

// Unlike curl, each scheme falls back on the other's variable: whoever sets one proxy does not mean to go direct.
const FOR_HTTPS = ["HTTPS_PROXY", "ALL_PROXY", "HTTP_PROXY"];
const FOR_HTTP = ["HTTP_PROXY", "ALL_PROXY", "HTTPS_PROXY"];

const SCHEMES: Partial<Record<string, [ProxyServer["protocol"], defaultPort: number]>> = {
  "http:": ["http", 80],
  "https:": ["https", 443],
  "socks:": ["socks5", 1080],
  "socks5:": ["socks5", 1080],
  "socks5h:": ["socks5", 1080],
  "socks4:": ["socks4", 1080],
  "socks4a:": ["socks4", 1080],
};

const THIS_MACHINE = ["localhost", "127.0.0.0/8", "::1", "0.0.0.0"];

export const hasProxy = (variables: Variables = process.env): boolean => firstSet(FOR_HTTPS, variables) !== undefined;

/** The proxy that a request must go through, or nothing if it may go direct. */
export function proxyFor(url: URL, variables: Variables = process.env): ProxyServer | undefined {
  const setting = firstSet(url.protocol === "https:" ? FOR_HTTPS : FOR_HTTP, variables);
  if (!setting) return undefined;
  const exempt =
    firstSet(["NO_PROXY"], variables)
      ?.value.toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if ([...THIS_MACHINE, ...exempt].some((entry) => covers(entry, url))) return undefined;
  return parseProxy(setting.variable, setting.value);
}

/** Copies into the environment the proxy variables of a `.env` file that it lacks. */
export function adoptProxyVariables(file: Variables): void {
  for (const name of [...FOR_HTTPS, "NO_PROXY"]) {
    const setting = firstSet([name], file);
    if (setting && !firstSet([name], process.env)) process.env[setting.variable] = setting.value;
  }
}

/** A URL's host as a socket takes it, where an IPv6 address has no brackets. */
export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, "");

export const portOf = (url: URL): number => Number(url.port) || (url.protocol === "https:" ? 443 : 80);

function firstSet(names: string[], variables: Variables): { variable: string; value: string } | undefined {
  return names
    .flatMap((name) => [name.toLowerCase(), name])
    .map((variable) => ({ variable, value: variables[variable]?.trim() ?? "" }))
    .find(({ value }) => value !== "");
}

function parseProxy(variable: string, value: string): ProxyServer {
  const text = value.includes("://") ? value : `http://${value}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const scheme = url && SCHEMES[url.protocol];
  // A password with an unescaped `/`, `?` or `#` would pass for the host, and be shown.
  if (!scheme || !url.hostname || `${url.pathname}${url.search}${url.hash}`.length > 1) {
    throw new ProxyError(variable, "must be a URL like http://host:port or socks5://user:password@host:port");
  }
  const [protocol, defaultPort] = scheme;
  const login = { user: percentDecode(url.username), password: percentDecode(url.password) };
  const server = { variable, protocol, host: hostOf(url), port: Number(url.port) || defaultPort };
  return login.user || login.password ? { ...server, login } : server;
}

/** An entry is `*`, a name that stands for its subdomains too, an address or a subnet. It may end in a port. */
function covers(entry: string, url: URL): boolean {
  const [, withoutPort = entry, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(url)) return false;
  if (withoutPort === "*") return true;
  const host = hostOf(url).replace(/\.$/, "");
  const pattern = withoutPort.replace(/^\*?\.|\.$|[[\]]/g, "");
  return isIP(host) ? isInSubnet(host, pattern) : `.${host}`.endsWith(`.${pattern}`);
}

function isInSubnet(address: string, subnet: string): boolean {
  const familyOf = (ip: string) => (isIP(ip) === 6 ? "ipv6" : "ipv4");
  const [, network = "", prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(subnet) ?? [];
  const bits = isIP(network) === 6 ? 128 : 32;
  if (!isIP(network) || Number(prefix) > bits) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(prefix ?? bits), familyOf(network));
  return list.check(address, familyOf(address));
}
