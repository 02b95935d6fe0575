import { batchesOf } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import { getDepositorVerdicts } from "./findings";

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
      of(pool)[verdicts.get(depositor) === "flagged" ? "flagged" : "review"] += count;
      if (state === "done") of(pool).clear -= count;
    }
  }
  return (pool, deposits) => {
    const { clear, review, flagged } = of(pool);
    // A reorg takes deposits away a round before their traces.
    return { clear, review, flagged, untraced: Math.max(deposits - clear - review - flagged, 0) };
  };
}
