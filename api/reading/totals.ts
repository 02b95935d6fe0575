import { getAmounts, type TransferKind } from "./queries/transfers";
import type { Snapshot } from "./snapshot";

const ROWS_AT_ONCE = 4_000;

export interface Total {
  count: number;
  sum: bigint;
}

/**
 * How much has gone into or out of a pool. SQLite cannot add such numbers, so a running sum is kept. A call adds a few
 * rows to it, and gives nothing until it is level with the snapshot.
 */
export async function catchUpTotal(snapshot: Snapshot, pool: number, kind: TransferKind): Promise<Total | undefined> {
  const { block } = snapshot.indexVersion;
  const kept = await snapshot.untilReorg(`total ${pool} ${kind}`, async () => ({
    latest: { count: 0, sum: 0n, place: -1, block },
  }));
  const before = kept.latest;
  // A later snapshot has been here.
  if (before.block > block) return undefined;
  const rows = await getAmounts(snapshot.db, pool, kind, before.place, ROWS_AT_ONCE);
  const sum = rows.reduce((total, row) => total + BigInt(row.amount), before.sum);
  const total = { count: before.count + rows.length, sum, place: rows.at(-1)?.place ?? before.place, block };
  if (kept.latest === before) kept.latest = total;
  return rows.length < ROWS_AT_ONCE ? total : undefined;
}
