import { CONFIG_VERSION, isLoopback, type SiteConfig } from "../../app/config/format";
import { type Deployment, isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import type { Settings } from "../../service/settings/setting";
import { developmentAccount } from "../core/chain";
import type { APP_SETTINGS } from "./settings";

/** Funded on every local chain, and given no role there. */
export const LOCAL_USER = developmentAccount(8);

/** Some providers put the key in the host's name. */
const KEY_IN_HOST = /(?=[a-z]*\d)[a-z\d]{16}|[\da-f]{8}(-[\da-f]{4}){3}/;

type Hosts = Pick<Settings<typeof APP_SETTINGS>, "RPC_URL" | "APP_RELAYERS" | "APP_API_URL" | "APP_OTHER_HOSTS">;

/** All of it becomes public. `RPC_URL` is often a keeper's own, from the same `.env`. */
export function siteConfigOf({ chainId }: Deployment, hosts: Hosts, { publishNodeUrl = false } = {}): SiteConfig {
  const { RPC_URL: nodes, APP_RELAYERS: relayers = [], APP_API_URL: api, APP_OTHER_HOSTS: allowsOtherHosts } = hosts;
  for (const url of nodes) requireUsable("RPC_URL", url);
  for (const url of relayers) requireUsable("APP_RELAYERS", url);
  if (api) requireUsable("APP_API_URL", api);
  if (!publishNodeUrl && nodes.some(mayHoldKey)) {
    const advice = "give a public node with --rpc-url, or add --publish-node-url if this URL may be public";
    throw refusal("RPC_URL", `may hold a key, and every visitor could read it: ${advice}`);
  }
  const isLocal = isLocalChain(chainId) && nodes.every(isLoopback);
  return {
    ...{ version: CONFIG_VERSION, nodes, relayers, ...(api && { api }), allowsOtherHosts },
    ...(isLocal && { localAccount: LOCAL_USER.address }),
  };
}

export function warningsAbout({ chainId }: Deployment, { nodes, relayers }: SiteConfig): string[] {
  const warnings = [];
  if (relayers.length === 0)
    warnings.push("APP_RELAYERS is not set, so the web wallet offers no relayer to pay through");
  if (!isLocalChain(chainId) && nodes.some(isLoopback)) {
    warnings.push("RPC_URL names this machine, so other visitors' browsers cannot reach that node");
  }
  return warnings;
}

function mayHoldKey(url: string): boolean {
  const { hostname, pathname, search, hash } = new URL(url);
  return pathname !== "/" || search !== "" || hash !== "" || KEY_IN_HOST.test(hostname);
}

/** No message repeats the URL, which may be a secret. */
function requireUsable(setting: string, url: string): void {
  const { protocol, hostname, username, password, search } = new URL(url);
  if (username || password) throw refusal(setting, "holds a user name or a password, which every visitor could read");
  if (search && setting !== "RPC_URL") throw refusal(setting, "must have no query, which every visitor could read");
  if (!/^[a-z\d.-]+$/.test(hostname)) {
    throw refusal(
      setting,
      "must name its host in letters, digits, dots and hyphens, as the page's Content Security Policy requires",
    );
  }
  if (protocol !== "https:" && !isLoopback(url) && !hostname.endsWith(".onion")) {
    throw refusal(setting, "must start with https://, since browsers let a secure page ask nothing else");
  }
}

const refusal = (setting: string, fault: string) => new ListDaoError("INVALID_SETTING", `${setting} ${fault}`);
