import { proxyGlobalFetch } from "../../sdk/node/proxy/fetch";
import { adoptProxyVariables } from "../../sdk/node/proxy/settings";
import { readEnvFile } from "./load";

/** Every command heeds the proxy variables, from `.env` too. */
export async function applyProxySettings(): Promise<void> {
  adoptProxyVariables(await readEnvFile());
  proxyGlobalFetch();
}
