import { LOOPBACK_HOSTS, listedOrigins, type SiteConfig } from "../../app/config/format";

/** The page runs only its own files, and asks only the servers that it was made for. */
export function pagePolicy(config: SiteConfig): string {
  const others = config.allowsOtherHosts ? ["https:", ...LOOPBACK_HOSTS.map((host) => `http://${host}:*`)] : [];
  return [
    "default-src 'none'",
    // Hashing and proving are WebAssembly.
    "script-src 'self' 'wasm-unsafe-eval'",
    "worker-src 'self'",
    "style-src 'self'",
    // A browser wallet's icon is a data URL.
    "img-src 'self' data:",
    ["connect-src 'self'", ...listedOrigins(config), ...others].join(" "),
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
}

/** A meta tag cannot forbid frames, and does not reach a worker. */
export const securityHeaders = (config: SiteConfig): Record<string, string> => ({
  "Content-Security-Policy": `${pagePolicy(config)}; frame-ancestors 'none'`,
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
  "X-Frame-Options": "DENY",
});
