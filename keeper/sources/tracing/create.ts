import type { Logger } from "pino";
import type { BLOCKLIST_SETTINGS } from "../../../service/lists/settings";
import type { Settings } from "../../../service/settings/setting";
import { Explorer } from "../../tracing/explorer/explorer";
import { HubLists } from "../../tracing/hub-lists";
import type { TraceSource } from "../../tracing/source";
import { traceRulesOf } from "./rules";
import type { TRACING_SETTINGS } from "./settings";

/** The tracing source, if an explorer is set. */
export function tracingSources(
  settings: Settings<typeof TRACING_SETTINGS & typeof BLOCKLIST_SETTINGS>,
  log: Logger,
): TraceSource[] {
  const { EXPLORER_API_URL: url, EXPLORER_API_KEY: apiKey } = settings;
  if (!url) {
    if (apiKey || settings.TRACE_HUBS) log.warn("Tracing is off, as EXPLORER_API_URL is not set");
    return [];
  }
  const rules = traceRulesOf(settings);
  const limits = { callsPerSecond: settings.EXPLORER_RATE, callsPerDay: settings.EXPLORER_DAILY_LIMIT };
  const hubs = new HubLists(settings.TRACE_HUBS ?? [], {
    refresh: settings.BLOCKLIST_REFRESH,
    onWarning: (source, detail) => log.warn({ source, detail }, "A list has a malformed entry"),
    onRead: (source, counts) => log.info({ source, counts }, "A list was read"),
  });
  return [
    {
      kind: "trace",
      name: "tracing",
      isObserving: settings.TRACE_MODE === "observe",
      rules,
      hubs,
      openExplorer: (chainId, memory) => new Explorer({ url, apiKey, chainId, memory, rules, ...limits }),
    },
  ];
}
