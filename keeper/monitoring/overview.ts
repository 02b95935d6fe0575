import { getAddress } from "ethers";
import { type Alert, getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { inSnapshot } from "../../service/database/snapshot";
import type { Status } from "../../service/database/values";
import { getSources, publicKindOf } from "../../service/lists/stored-lists";
import { PRIORITY } from "../screening/lookup-queue";
import { countDepositsBy } from "../state/deposits";
import { getEpoch } from "../state/epochs";
import { getPools } from "../state/pools";
import { getProgress } from "../state/progress";
import { countTraces } from "../tracing/counts";
import { getGovernance } from "./governance";

export type Overview = Awaited<ReturnType<typeof readOverview>>;

/** Where things stand, for `listdao status` and the metrics. Only `lastRoundAt` and `syncedAt` are by the clock. */
export function readOverview(database: Db) {
  return inSnapshot(database, async (db) => {
    const [deployment, keeper] = [await getMeta(db, "deployment"), await getMeta(db, "keeper")];
    const cursor = await getProgress(db);
    const traceMode = await readTraceMode(db);
    return {
      deployment: deployment ? { chainId: deployment.chainId, registry: getAddress(deployment.registry) } : null,
      developmentKey: (await getMeta(db, "developmentKey")) ?? false,
      keeper: keeper ? getAddress(keeper.address) : null,
      lastRoundAt: (await getMeta(db, "heartbeat"))?.at ?? null,
      index: cursor
        ? {
            block: cursor.block,
            timestamp: cursor.timestamp,
            finalBlock: (await getMeta(db, "final"))?.block ?? null,
            syncedAt: (await getMeta(db, "syncedAt")) ?? null,
          }
        : null,
      ...(traceMode && { traceMode }),
      pools: await readPools(db, traceMode !== undefined),
      sources: await readSources(db, cursor?.timestamp ?? 0),
      pendingTransactions: await readPending(db, keeper?.address ?? ""),
      governance: await getGovernance(db),
      alerts: await readAlerts(db),
    };
  });
}

/** None while tracing is off. */
async function readTraceMode(db: Db): Promise<"observe" | "enforce" | undefined> {
  if (!(await getSources(db)).some(({ kind, is_in_use }) => kind === "trace" && is_in_use)) return undefined;
  return (await getMeta(db, "tracing"))?.isObserving ? "observe" : "enforce";
}

async function readPools(db: Db, isTracing: boolean) {
  const tracesOf = isTracing ? await countTraces(db) : undefined;
  // Grouped as the index is ordered, so that counting reads only the index and sorts nothing.
  const groups = await db
    .selectFrom("deposits")
    .select((eb) => ["status", "pool", eb.fn.countAll<number>().as("count")])
    .where("status", "is not", null)
    .groupBy(["status", "reason", "pool"])
    .execute();
  const renounced = await db
    .selectFrom("settings")
    .select("subject")
    .where("name", "=", "upgrades_renounced")
    .execute();
  const pools = [];
  for (const { id, address, position } of await getPools(db)) {
    const undecided = await countDepositsBy(db, id, Number.MAX_SAFE_INTEGER);
    const none = { included: 0, waiting: 0, review: 0, flagged: 0, exited: 0 } satisfies Record<Status, number>;
    const deposits = { ...none, undecided };
    for (const { status, pool, count } of groups) {
      if (pool !== id || status === null) continue;
      deposits[status] += count;
      deposits.undecided -= count;
    }
    const epoch = await getEpoch(db, id);
    const list = epoch ? { epoch: epoch.epoch, root: epoch.root, timestamp: epoch.timestamp } : null;
    pools.push({
      address: getAddress(address),
      isServed: position !== null,
      upgradesRenounced: renounced.some(({ subject }) => subject === address),
      deposits,
      list,
      ...(tracesOf && { traces: tracesOf(id, undecided) }),
    });
  }
  return pools;
}

async function readSources(db: Db, now: number) {
  const sources = [];
  for (const source of await getSources(db)) {
    const { name, is_in_use, error, answered_at, interval_seconds } = source;
    const kind = publicKindOf(source);
    if (!is_in_use) continue;
    const listDueAt = answered_at === null ? now : answered_at + interval_seconds;
    const dueAt = kind === "list" ? listDueAt : await oldestDueAt(db, name, now);
    sources.push({ name, kind, error, answeredAt: answered_at, overdueSeconds: Math.max(now - dueAt, 0) });
  }
  return sources;
}

async function oldestDueAt(db: Db, source: string, now: number): Promise<number> {
  let oldest = now;
  for (const priority of Object.values(PRIORITY)) {
    const row = await db
      .selectFrom("screenings")
      .select("due_at")
      .where((eb) => eb.and({ source, priority }))
      .where("due_at", "<", oldest)
      // A depositor whose only deposit a reorg took away is never screened, and would seem overdue for ever.
      .where((eb) => eb.exists(eb.selectFrom("deposits").select("id").whereRef("depositor", "=", "screenings.address")))
      .orderBy("due_at")
      .limit(1)
      .executeTakeFirst();
    oldest = row?.due_at ?? oldest;
  }
  return oldest;
}

/** The newest attempt at each open nonce. */
async function readPending(db: Db, keeper: string) {
  const rows = await db
    .selectFrom("transactions")
    .select(["hash", "nonce", "purpose", "sent_at as sentAt"])
    .where((eb) => eb.and({ state: "pending", sender: keeper }))
    .orderBy("nonce")
    .orderBy("attempt")
    .execute();
  return [...new Map(rows.map((row) => [row.nonce, row])).values()];
}

/** A halt can begin and end with no round to record it. */
async function readAlerts(db: Db): Promise<Alert[]> {
  const others = ((await getMeta(db, "heartbeat"))?.alerts ?? []).filter(({ name }) => name !== "halted");
  const message = await getMeta(db, "halted");
  return message ? [{ name: "halted", message }, ...others] : others;
}
