import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { blocklistSources } from "../../service/lists/blocklists";
import type { LIST_LOCATION_SETTINGS } from "../../service/lists/settings";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";

export async function sanctions({
  settings,
  options,
}: Invocation<typeof LIST_LOCATION_SETTINGS, { watched?: boolean }>): Promise<void> {
  const report = (line: string) => process.stderr.write(`${line}\n`);
  const warn = (source: string, message: string) => report(`warning: ${source}: ${message}`);
  const sources = blocklistSources(settings.BLOCKLISTS ?? [], {
    watchlists: settings.WATCHLISTS,
    onWarning: warn,
    onRepeat: warn,
  });
  if (options.watched ? !settings.WATCHLISTS : sources.length === 0) {
    const setting = options.watched ? "WATCHLISTS" : "BLOCKLISTS";
    throw new ListDaoError("INVALID_SETTING", `${setting} is not set: give it files or URLs, with commas between`);
  }

  const signal = stopSignal();
  const [sanctioned, watched] = [new Set<string>(), new Set<string>()];
  let failures = 0;
  await Promise.all(
    sources.map(async (source) => {
      try {
        const { isSanctions } = source.hit;
        for (const address of (await source.read(signal)).keys()) (isSanctions ? sanctioned : watched).add(address);
        report(`${source.name}${isSanctions ? "" : " (watchlist)"}: ${source.counts}`);
      } catch (error) {
        failures++;
        if (!signal.aborted) report(`error: ${messageOf(error)}`);
      }
    }),
  );
  signal.throwIfAborted();

  // The two are never mixed: a program that reads the output may take all of it for sanctions.
  const printsWatched = options.watched || !settings.BLOCKLISTS;
  const addresses = printsWatched ? watched : sanctioned;
  if (addresses.size > 0) process.stdout.write(`${[...addresses].sort().join("\n")}\n`);
  if (failures > 0) process.exitCode = 1;
  if (failures < sources.length) {
    const caveat = failures > 0 ? `, but ${failures} of ${sources.length} lists failed` : "";
    report(`Distinct addresses: ${addresses.size}${caveat}`);
    if (!printsWatched && watched.size > 0) report(`On watchlists, which --watched prints: ${watched.size}`);
  }
}
