import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { blocklistSources } from "../../service/lists/blocklists";
import type { LIST_LOCATION_SETTINGS } from "../../service/lists/settings";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";

export async function sanctions({ settings }: Invocation<typeof LIST_LOCATION_SETTINGS, object>): Promise<void> {
  const report = (line: string) => process.stderr.write(`${line}\n`);
  const sources = blocklistSources(settings.BLOCKLISTS ?? [], {
    onWarning: (source, message) => report(`warning: ${source}: ${message}`),
  });
  if (sources.length === 0) {
    throw new ListDaoError("INVALID_SETTING", "BLOCKLISTS is not set: give it files or URLs, with commas between");
  }

  const signal = stopSignal();
  const addresses = new Set<string>();
  let failures = 0;
  await Promise.all(
    sources.map(async (source) => {
      try {
        for (const address of (await source.read(signal)).keys()) addresses.add(address);
        report(`${source.name}: ${source.counts}`);
      } catch (error) {
        failures++;
        if (!signal.aborted) report(`error: ${messageOf(error)}`);
      }
    }),
  );
  signal.throwIfAborted();

  if (addresses.size > 0) process.stdout.write(`${[...addresses].sort().join("\n")}\n`);
  if (failures > 0) process.exitCode = 1;
  if (failures < sources.length) {
    const caveat = failures > 0 ? `, but ${failures} of ${sources.length} lists failed` : "";
    report(`Distinct addresses: ${addresses.size}${caveat}`);
  }
}
