import { analytical, transactional } from "../../keeper/sources/chainalysis";
import { writeTableTypes } from "../../keeper/sources/chainalysis/builder/table-types";
import type { DATA_ACCESS_SETTINGS } from "../../keeper/sources/chainalysis/settings";
import { ListDaoError } from "../../sdk/common/errors";
import type { Invocation } from "../common/command";

const SERVICES = { Analytical: analytical, Transactional: transactional };

export async function chainalysisTypes({
  settings: { CHAINALYSIS_DATA_KEY: apiKey, CHAINALYSIS_DATA_URL: baseUrl },
  options: { only },
  args: chains,
}: Invocation<typeof DATA_ACCESS_SETTINGS, { only?: string }>): Promise<void> {
  if (!apiKey) throw new ListDaoError("INVALID_SETTING", "CHAINALYSIS_DATA_KEY is not set");
  const wanted = Object.entries(SERVICES).filter(([name]) => only === undefined || name.toLowerCase() === only);
  if (wanted.length === 0) throw new ListDaoError("INVALID_INPUT", "--only must be analytical or transactional");

  const services = await Promise.all(
    wanted.map(async ([name, open]) => {
      const tables = await open({ apiKey, baseUrl }).introspection.getTables();
      return [name, tables.filter(({ schema = "" }) => chains.length === 0 || chains.includes(schema))] as const;
    }),
  );
  const found = new Set(services.flatMap(([, tables]) => tables.map(({ schema }) => schema)));
  const missing = chains.find((chain) => !found.has(chain));
  if (missing !== undefined) throw new ListDaoError("INVALID_INPUT", `Data Solutions has no chain named ${missing}`);
  process.stdout.write(writeTableTypes(Object.fromEntries(services)));
}
