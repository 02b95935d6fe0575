import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { digestOf, type OpenFindings } from "./open-findings";

const MOST_ADDRESSES = 200;

/** Remembers what `listdao explain` has shown of a depositor, for a clearance that names no digest. */
export async function noteExplained(db: Db, shown: readonly OpenFindings[]): Promise<void> {
  const explained = new Map(await getMeta(db, "explained"));
  for (const { address, concerns } of shown) {
    const digests = new Set([...(explained.get(address) ?? []), ...concerns.map((one) => digestOf(address, [one]))]);
    explained.delete(address);
    explained.set(address, [...digests]);
  }
  await setMeta(db, "explained", [...explained].slice(-MOST_ADDRESSES));
}

/** The findings with nothing newer than their depositor's last `listdao explain`. A reviewer knows of its own flags. */
export async function withNothingNew(db: Db, open: readonly OpenFindings[], author: string): Promise<OpenFindings[]> {
  const explained = new Map(await getMeta(db, "explained"));
  return open.filter(({ address, concerns }) =>
    concerns.every(
      (one) =>
        (one.reason === "reviewer" && one.summary.includes(author)) ||
        (explained.get(address)?.includes(digestOf(address, [one])) ?? true),
    ),
  );
}
