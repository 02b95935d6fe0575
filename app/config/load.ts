import { type ConnectionOptions, ListDaoError } from "listdao";
import {
  CONFIG_FILE,
  CONFIG_VERSION,
  DEPLOYMENT_FILE,
  isLoopback,
  KEY_FOLDER,
  listedOrigins,
  type SiteConfig,
} from "./format";

export interface Config extends SiteConfig {
  /** The SDK checks the rest of it. */
  deployment: { chainId: number; pools: { address: string }[]; developmentKey?: boolean };
}

export async function loadConfig(): Promise<Config> {
  const [site, deployment] = await Promise.all([
    download<SiteConfig>(CONFIG_FILE),
    download<Config["deployment"]>(DEPLOYMENT_FILE),
  ]);
  if (site.version !== CONFIG_VERSION) throw unusable(CONFIG_FILE, "is of another release");
  if (!areUrls(site.nodes) || !site.nodes[0] || !areUrls(site.relayers) || (site.api && !areUrls([site.api]))) {
    throw unusable(CONFIG_FILE, "does not give its node and relayers as URLs");
  }
  if (!Number.isSafeInteger(deployment.chainId) || !deployment.pools?.[0]?.address) {
    throw unusable(DEPLOYMENT_FILE, "names no chain or no pool");
  }
  return { ...site, deployment };
}

/** What the SDK needs to read the chain and to prove in this page. */
export const connectionOptions = ({ nodes, deployment }: Config): ConnectionOptions => ({
  rpc: nodes,
  deployment,
  cache: "listdao-cache",
  provingFiles: KEY_FOLDER,
  createWorker: () => new Worker("worker.js", { type: "module" }),
});

/** Whether the page's content security policy lets it ask this URL. */
export function mayReach(config: Config, url: string): boolean {
  if (!areUrls([url])) return false;
  const { origin, protocol } = new URL(url);
  if (origin === location.origin || listedOrigins(config).includes(origin)) return true;
  return config.allowsOtherHosts && (protocol === "https:" || isLoopback(url));
}

const areUrls = (list: unknown) =>
  Array.isArray(list) && list.every((url) => /^https?:\/\//i.test(url) && URL.canParse(url));

async function download<Content>(name: string): Promise<Content> {
  const response = await fetch(name, { cache: "no-cache" }).catch(() => undefined);
  if (!response) throw new ListDaoError("INVALID_DEPLOYMENT", `Cannot download ${name}: check your connection`);
  if (!response.ok) throw unusable(name, `is missing (HTTP ${response.status})`);
  return Object(await response.json().catch(() => Promise.reject(unusable(name, "is not valid JSON"))));
}

const unusable = (name: string, fault: string) =>
  new ListDaoError("INVALID_DEPLOYMENT", `This site's ${name} ${fault}: tell whoever runs the site`);
