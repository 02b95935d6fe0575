import { isLoopback } from "../config/format";
import type { Config } from "../config/load";
import type { BrowserWallet } from "./discovery";

const LOCAL_CHAIN_IDS = [31337, 1337];

/** A wallet for trying the page with no extension. A local chain's node signs for it, so the page holds no key. */
export function localWallet({ localAccount, nodes: [node], deployment }: Config): BrowserWallet | undefined {
  if (!localAccount || !node || !isLoopback(node) || !LOCAL_CHAIN_IDS.includes(deployment.chainId)) return undefined;
  return {
    id: "local",
    name: "Local test account",
    rdns: "local",
    provider: {
      async request({ method, params = [] }) {
        if (method === "eth_accounts" || method === "eth_requestAccounts") return [localAccount];
        const response = await fetch(node, {
          method: "POST",
          headers: { "Content-Type": "application/json" },
          body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
        });
        const { result, error } = await response.json();
        if (error) throw Object.assign(new Error(), error);
        return result;
      },
    },
  };
}
