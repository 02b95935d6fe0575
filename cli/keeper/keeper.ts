import { getAddress } from "ethers";
import type { Job } from "../../keeper/publishing/calls";
import type { KEEPER_SETTINGS } from "../../keeper/settings";
import { dryRun, runAsDaemon, runOnce } from "../../keeper/start";
import { idsIn } from "../../sdk/protocol/bitmap";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";

export async function keeper({
  settings,
  options,
}: Invocation<typeof KEEPER_SETTINGS, { once?: true; dryRun?: true }>): Promise<void> {
  const signal = stopSignal();
  if (options.dryRun) return printJobs(await dryRun(settings, signal));
  await (options.once ? runOnce : runAsDaemon)(settings, signal);
}

function printJobs({ jobs, self }: { jobs: Job[]; self: string }): void {
  if (jobs.length === 0) console.log("Nothing to send.");
  for (const job of jobs) {
    const pool = getAddress(job.pool.address);
    if (job.purpose === "checkpoint") {
      console.log(`checkpoint ${pool}`);
      continue;
    }
    console.log(`submit ${pool}${job.isUrgent ? " (urgent)" : ""}`);
    for (const { index, included, flagged } of job.words) {
      const own = job.pool.masksOf(self, index);
      const ids = (bits: bigint) => idsIn(index, bits).join(" ") || "none";
      console.log(`  word ${index}: include ${ids(included & ~own.included)}; flag ${ids(flagged & ~own.flagged)}`);
    }
  }
}
