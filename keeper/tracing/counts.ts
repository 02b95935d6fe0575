import { batchesOf } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import { getDepositorVerdicts } from "./findings";

const OUTCOMES = { uncertain: "review", flagged: "flagged" } as const;

export type TraceCounts = Record<"clear" | "review" | "flagged" | "untraced", number>;

/**
 * What tracing alone would make of a pool's deposits, before any review. As in the policy, a deposit answers for its
 * depositor's others. The function that it gives takes a pool's id and its number of deposits.
 */
export async function countTraces(db: Db): Promise<(pool: number, deposits: number) => TraceCounts> {
  const byPool = new Map<number, Omit<TraceCounts, "untraced">>();
  const of = (pool: number) => {
    const counts = byPool.get(pool) ?? { clear: 0, review: 0, flagged: 0 };
    byPool.set(pool, counts);
    return counts;
  };
  const traces = db.selectFrom("traces").select((eb) => ["pool", eb.fn.countAll<number>().as("count")]);
  for (const { pool, count } of await traces.where("state", "=", "done").groupBy("pool").execute())
    of(pool).clear = count;

  const verdicts = await getDepositorVerdicts(db);
  for (const batch of batchesOf([...verdicts.keys()])) {
    const groups = await traces
      .select(["depositor", "state"])
      .where("depositor", "in", batch)
      .groupBy(["depositor", "pool", "state"])
      .execute();
    for (const { pool, depositor, state, count } of groups) {
      of(pool)[OUTCOMES[verdicts.get(depositor) ?? "uncertain"]] += count;
      if (state === "done") of(pool).clear -= count;
    }
  }
  return (pool, deposits) => {
    const { clear, review, flagged } = of(pool);
    // A reorg takes deposits away a round before their traces.
    return { clear, review, flagged, untraced: Math.max(deposits - clear - review - flagged, 0) };
  };
}

/** The ids of the deposits that `countTraces` counts under an outcome, the newest first. */
export async function idsWithTraceOutcome(db: Db, pool: number, outcome: "review" | "flagged"): Promise<number[]> {
  const verdicts = [...(await getDepositorVerdicts(db))];
  const depositors = verdicts.flatMap(([depositor, verdict]) => (OUTCOMES[verdict] === outcome ? depositor : []));
  const ids: number[] = [];
  for (const batch of batchesOf(depositors)) {
    const rows = await db.selectFrom("traces").select(["pool", "deposit_id"]).where("depositor", "in", batch).execute();
    for (const row of rows) if (row.pool === pool) ids.push(row.deposit_id);
  }
  return ids.sort((a, b) => b - a);
}
