// What `listdao app` writes beside the page, and the page reads.

export const CONFIG_FILE = "config.json";
export const DEPLOYMENT_FILE = "deployment.json";
export const KEY_FOLDER = "keys";
export const CONFIG_VERSION = 1;

export interface SiteConfig {
  version: typeof CONFIG_VERSION;
  /** URLs, to fail over between. */
  nodes: string[];
  relayers: string[];
  /** A keeper's API, for appeals. */
  api?: string;
  /** Whether the page may also ask any HTTPS or loopback server that its user names. */
  allowsOtherHosts: boolean;
  /** An account that a local chain's node signs for, to try the wallet with no extension. */
  localAccount?: string;
}

export const LOOPBACK_HOSTS = ["127.0.0.1", "localhost"];

export const isLoopback = (url: string): boolean => LOOPBACK_HOSTS.includes(new URL(url).hostname);

export const listedOrigins = ({ nodes, relayers, api }: SiteConfig): string[] => [
  ...new Set([...nodes, ...relayers, ...(api ? [api] : [])].map((url) => new URL(url).origin)),
];
