import { IPv6 } from "ipaddr.js";

/** Whose request this is, as far as limits go. One subscriber has a whole /64 of IPv6. Never log it. */
export function clientOf({ ip = "" }: { ip?: string | undefined }): string {
  if (!ip.includes(":")) return ip;
  // Some proxies add the client's port, which differs from one connection to the next.
  const address = ip.match(/^\[(.+)\](?::\d+)?$/)?.[1] ?? ip.match(/^([\d.]+):\d+$/)?.[1] ?? ip;
  if (!IPv6.isValid(address)) return address.slice(0, 64);
  const parsed = IPv6.parse(address);
  return parsed.isIPv4MappedAddress() ? parsed.toIPv4Address().toString() : parsed.parts.slice(0, 4).join(":");
}
