import { resolve } from "node:path";
import { z } from "zod";
import { ListDaoError, messageOf } from "../../../sdk/common/errors";
import type { Settings } from "../../../service/settings/setting";
import type { Source } from "../../screening/source";
import type { MODULE_SETTINGS } from "./settings";

const positive = z.number().int().positive().optional();
const method = z.custom((value) => typeof value === "function", "must be a function");
const base = { name: z.string().min(1), interval: positive };
const sourceShape = z.discriminatedUnion("kind", [
  z.object({ ...base, kind: z.literal("list"), refresh: z.number().nonnegative().optional(), read: method }),
  z.object({ ...base, kind: z.literal("lookup"), dailyBudget: positive, concurrency: positive, screen: method }),
]);

export async function moduleSources(settings: Settings<typeof MODULE_SETTINGS>): Promise<Source[]> {
  const sources: Source[] = [];
  for (const path of settings.SOURCE_MODULES ?? []) sources.push(...(await loadSourceModule(path)));
  return sources;
}

/** An operator's own sources: a module that exports one, an array of them, or a function that gives either. */
export async function loadSourceModule(path: string): Promise<Source[]> {
  const invalid = (problem: string) => new ListDaoError("INVALID_SETTING", `The source module ${path} ${problem}`);
  let given: unknown;
  try {
    const loaded = require(resolve(path)) as { default?: unknown };
    const exported = loaded.default ?? loaded;
    given = typeof exported === "function" ? await exported() : exported;
  } catch (error) {
    throw invalid(`cannot be loaded: ${messageOf(error).replace(/ Require stack:.*/, "")}`);
  }
  return [given].flat().map((source) => {
    const [issue] = sourceShape.safeParse(source).error?.issues ?? [];
    if (issue) throw invalid(`exports something that is not a source: ${issue.path.join(".")} ${issue.message}`);
    return source as Source;
  });
}
