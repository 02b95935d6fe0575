import type { Logger } from "pino";
import type { NODE_SETTINGS } from "../../service/chain/settings";
import { LIST_SETTINGS } from "../../service/lists/settings";
import type { Settings } from "../../service/settings/setting";
import type { Source } from "../screening/source";
import { CHAINALYSIS_SETTINGS } from "./chainalysis/settings";
import { MODULE_SETTINGS } from "./modules/settings";
import { ORACLE_SETTINGS } from "./oracle/settings";
import { TRACING_SETTINGS } from "./tracing/settings";

export const SOURCE_SETTINGS = {
  ...LIST_SETTINGS,
  ...ORACLE_SETTINGS,
  ...MODULE_SETTINGS,
  ...CHAINALYSIS_SETTINGS,
  ...TRACING_SETTINGS,
};

/** The screening sources that the settings name. Their code is imported only now, as `--help` loads this file. */
export async function createSources(
  settings: Settings<typeof SOURCE_SETTINGS & typeof NODE_SETTINGS>,
  log: Logger,
  signal: AbortSignal,
): Promise<Source[]> {
  const others = [
    ...(await import("./oracle/create")).oracleSources(settings, signal),
    ...(await import("./chainalysis/create")).chainalysisSources(settings, log),
    ...(await import("./tracing/create")).tracingSources(settings, log),
    ...(await (await import("./modules/create")).moduleSources(settings)),
  ];
  const taken = others.map(({ name }) => name);
  return [...(await import("../../service/lists/create")).createBlocklists(settings, log, taken), ...others];
}
