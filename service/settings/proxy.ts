import { proxyGlobalFetch } from "../../sdk/node/proxy/fetch";
import { adoptProxyVariables } from "../../sdk/node/proxy/settings";
import { readEnvFile } from "./env-file";

/** Every command heeds the proxy variables, from `.env` too. */
export function applyProxySettings(): void {
  adoptProxyVariables(readEnvFile());
  proxyGlobalFetch();
}
