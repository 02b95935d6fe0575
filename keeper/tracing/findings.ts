import { groupBy } from "../../service/database/batches";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { DepositRow } from "../state/deposits";
import { rulesOf } from "./setup";
import type { TraceRow } from "./stored-traces";
import { ETH, type TraceGraph, type TraceRules } from "./tracer/types";
import { depositorVerdict } from "./tracer/verdict";

/** What a depositor's traces say together. */
interface TraceFinding {
  verdict: "uncertain" | "flagged";
  summary: string;
  evidence: TraceGraph | undefined;
  afterReview: number;
  grounds: string[];
}

const COLUMNS = [
  "pool",
  "deposit_id",
  "depositor",
  "verdict",
  "summary",
  "amount",
  "listed",
  "watched",
  "after_review",
  "tx_hash",
  "grounds",
] as const;
type Judged = Pick<TraceRow, (typeof COLUMNS)[number]> & { asset: string; exited: string | null };

/**
 * By depositor, the worst first. A depositor answers for all of its deposits, as it does with every other source. It has
 * a finding for each verdict, so that a new doubt does not bring back a flag that a reviewer has cleared.
 */
export async function getTraceFindings(db: Db, depositors: readonly string[]): Promise<Map<string, TraceFinding[]>> {
  const findings = new Map<string, TraceFinding[]>();
  for (const [depositor, found] of await judgeDepositors(db, depositors)) {
    const own: TraceFinding[] = [];
    for (const { shown, ...finding } of found) {
      own.push({ ...finding, evidence: (await getTrace(db, { pool: shown.pool, id: shown.deposit_id }))?.graph });
    }
    findings.set(depositor, own);
  }
  return findings;
}

/** The worst verdict of every depositor who has a finding. */
export async function getDepositorVerdicts(db: Db): Promise<Map<string, TraceFinding["verdict"]>> {
  const judged = await judgeDepositors(db);
  return new Map(judged.flatMap(([depositor, [worst]]) => (worst ? [[depositor, worst.verdict]] : [])));
}

/** These depositors, or else all. */
async function judgeDepositors(db: Db, depositors?: readonly string[]) {
  const setup = await getMeta(db, "tracing");
  if (!setup) return [];
  const doubtful = db
    .selectFrom("traces")
    .select(COLUMNS)
    .select((eb) =>
      eb
        .selectFrom("exits")
        .select("exits.amount")
        .whereRef("exits.pool", "=", "traces.pool")
        .whereRef("exits.deposit_id", "=", "traces.deposit_id")
        .limit(1)
        .as("exited"),
    )
    .where((eb) => eb("verdict", "<>", "clear").or("listed", "<>", "0"));
  const rows = await (depositors ? doubtful.where("depositor", "in", depositors) : doubtful).execute();
  const judged = rows.map((row) => ({ ...row, asset: setup.pools.find(({ id }) => id === row.pool)?.asset ?? ETH }));
  const rules = rulesOf(setup);
  return [...groupBy(judged, (row) => row.depositor)].map(
    ([depositor, traces]) => [depositor, findingsOf(traces, rules)] as const,
  );
}

function findingsOf(traces: Judged[], rules: TraceRules) {
  const sums = traces.map(({ verdict, asset, amount, listed, watched, exited }) => {
    // Dust that was taken back whole and deposited again must not count twice.
    const counted = (sum: string) => (exited === amount ? 0n : BigInt(sum));
    const parts = { amount: counted(amount), listed: counted(listed), watched: counted(watched), unresolved: 0n };
    return { verdict: verdict ?? "clear", asset, ...parts };
  });
  const together = depositorVerdict(sums, rules);
  return (["flagged", "uncertain"] as const).flatMap((verdict) => {
    const own = traces.filter((trace) => trace.verdict === verdict);
    const isOfSum = own.length === 0 && verdict === together;
    const grounds = isOfSum ? traces.filter(({ listed }) => listed !== "0") : own;
    const [shown] = grounds.toSorted((a, b) => b.after_review - a.after_review || a.deposit_id - b.deposit_id);
    if (!shown) return [];
    const summary = isOfSum ? "Its deposits together hold too much money from listed addresses" : shown.summary;
    const ids = grounds.flatMap((trace) =>
      ["trace", ...(JSON.parse(trace.grounds) as string[])].map((ground) => `${ground} of ${trace.tx_hash}`),
    );
    return { verdict, summary, afterReview: shown.after_review, grounds: ids, shown };
  });
}

/** One deposit's own trace. It has none until it is final. Without `isAnswer`, it waits for the explorer or the next round. */
export async function getTrace(db: Db, { pool, id }: Pick<DepositRow, "pool" | "id">) {
  const row = await db
    .selectFrom("traces")
    .select(["state", "verdict", "summary", "graph"])
    .where((eb) => eb.and({ pool, deposit_id: id }))
    .executeTakeFirst();
  if (!row?.verdict || row.graph === null) return undefined;
  const { verdict, summary, state } = row;
  return { verdict, summary, isAnswer: state === "done", graph: JSON.parse(row.graph) as TraceGraph };
}

/** For a reviewer: a depositor's worst finding, or else its newest clear trace. */
export async function getWorstTrace(db: Db, depositor: string) {
  const [worst] = (await getTraceFindings(db, [depositor])).get(depositor) ?? [];
  if (worst) return { verdict: worst.verdict, summary: worst.summary, evidence: worst.evidence };
  const newest = await db
    .selectFrom("traces")
    .select(["pool", "deposit_id as id"])
    .where("depositor", "=", depositor)
    .where("verdict", "is not", null)
    .orderBy("block", "desc")
    .limit(1)
    .executeTakeFirst();
  const trace = newest && (await getTrace(db, newest));
  return trace && { verdict: trace.verdict, summary: trace.summary, evidence: trace.graph };
}

/** Those of these deposits whose own trace has an answer that is up to date. */
export async function getTraced(db: Db, deposits: readonly DepositRow[]): Promise<DepositRow[]> {
  if ((await getMeta(db, "hubs"))?.isDown !== false) return [];
  const traced: DepositRow[] = [];
  for (const [pool, own] of groupBy(deposits, (deposit) => deposit.pool)) {
    const ids = own.map(({ id }) => id);
    const rows = await db
      .selectFrom("traces")
      .select(["deposit_id", "tx_hash", "block", "state"])
      .where("pool", "=", pool)
      .where("deposit_id", "in", ids)
      .execute();
    const byId = new Map(rows.map((row) => [row.deposit_id, row]));
    for (const deposit of own) {
      const row = byId.get(deposit.id);
      if (row?.state === "done" && row.tx_hash === deposit.tx_hash && row.block === deposit.block) traced.push(deposit);
    }
  }
  return traced;
}
