import { proxyGlobalFetch } from "../../sdk/node/proxy/fetch";
import { adoptProxyVariables } from "../../sdk/node/proxy/settings";
import { readEnvFile, settingText } from "./env-file";
import { isProxyName } from "./known-names";

/** Every command heeds the proxy variables, from `.env` too. */
export function applyProxySettings(): void {
  const file = readEnvFile();
  const names = [...file.assignments.keys()].filter(isProxyName);
  adoptProxyVariables(Object.fromEntries(names.map((name) => [name, settingText(name, file)])));
  proxyGlobalFetch();
}
