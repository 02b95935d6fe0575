import type { Config } from "../config/load";

const KEY = "listdao-servers-1";

/** Those that the user has put in the place of the site's. */
export type Servers = Partial<Pick<Config, "nodes" | "relayers">>;

export function readServers(): Servers {
  try {
    const { nodes, relayers } = JSON.parse(localStorage.getItem(KEY) ?? "{}");
    return {
      ...(Array.isArray(nodes) && { nodes: nodes.map(String) }),
      ...(Array.isArray(relayers) && { relayers: relayers.map(String) }),
    };
  } catch {
    return {};
  }
}

export const saveServers = (servers: Servers): void => localStorage.setItem(KEY, JSON.stringify(servers));
