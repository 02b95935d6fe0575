import { setImmediate as yieldToOthers } from "node:timers/promises";
import { HOUR } from "../../sdk/common/time";
import { hasBit, wordIndexOf } from "../../sdk/protocol/bitmap";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { getSources, isDown, publicKindOf, type SourceRow } from "../../service/lists/stored-lists";
import { PRIORITY, requestScreenings, type ScreeningRequest } from "../screening/lookup-queue";
import type { Screener } from "../screening/screener";
import { type DepositRow, depositKey } from "../state/deposits";
import { markAllDue, markAwaitingListsDue, markRechecksDue } from "../state/due";
import type { RegistryState } from "../state/registry-state";
import { answersAbout, decideDepositor } from "./depositor";
import type { SourceAnswer } from "./facts";
import { loadFacts, SHORTEST_INTERVAL } from "./load-facts";
import { type Decided, getDueDeposits, idsWithStatus, saveVerdicts } from "./stored-verdicts";
import { VerdictMasks } from "./verdict-masks";

/** Raise it when the rules change, so that an upgraded keeper decides every deposit again. */
const RULES_VERSION = 1;

/** Whether answers of this interval can run out before the next hour's votes. */
export const isShortLived = (interval: number): boolean => interval < 2 * HOUR;

/** The verdicts on a batch of deposits at chain time `now`. It stores nothing. */
export async function judge(db: Db, registry: RegistryState, rows: readonly DepositRow[], now: number) {
  const asked = new Map(rows.map((row) => [depositKey(row), row]));
  const judged: (Decided & { answers: SourceAnswer[] })[] = [];
  for (const facts of (await loadFacts(db, registry, rows)).values()) {
    for (const [deposit, verdict] of decideDepositor(facts, now)) {
      const row = asked.get(depositKey(deposit));
      if (row) judged.push({ row, verdict, answers: answersAbout(deposit, facts.answers, now) });
    }
  }
  return judged;
}

/** Keeps every deposit's stored status up to date, at a cost that grows with what changed and not with what is stored. */
export class Decider {
  /** A deposit missed this hour's votes, and now has answers that may not last until the next. The publisher unsets it. */
  hasLateAdmission = false;
  readonly #verdictMasks = new Map<number, VerdictMasks>();

  /** It holds for this one `registry`, so a rollback calls for a new decider. */
  static async open(db: Db, registry: RegistryState, screener?: Screener): Promise<Decider> {
    const decider = new Decider(db, registry, screener);
    for (const pool of registry.pools.keys()) {
      const verdictMasks = decider.verdictMasksOf(pool);
      for (const status of ["included", "flagged"] as const) {
        for await (const ids of idsWithStatus(db, pool, status)) for (const id of ids) verdictMasks.set(id, status);
      }
    }
    return decider;
  }

  private constructor(
    private readonly db: Db,
    readonly registry: RegistryState,
    private readonly screener: Screener | undefined,
  ) {}

  verdictMasksOf(pool: number): VerdictMasks {
    const verdictMasks = this.#verdictMasks.get(pool) ?? new VerdictMasks();
    this.#verdictMasks.set(pool, verdictMasks);
    return verdictMasks;
  }

  /** Decides all deposits that are due at chain time `now`. */
  async run(now: number, signal?: AbortSignal, onProgress?: () => void): Promise<void> {
    const sources = (await getSources(this.db)).filter((source) => source.is_in_use);
    await this.#noticeNewPolicy(sources);
    await this.#noticeFreshLists(sources, now);
    await markRechecksDue(this.db);
    while (await this.#decideBatch(now)) {
      // SQLite's calls are synchronous, and a long backlog must not starve signals and health checks.
      await yieldToOthers();
      onProgress?.();
      signal?.throwIfAborted();
    }
    await this.screener?.queueTraces();
  }

  async #decideBatch(now: number): Promise<boolean> {
    await this.screener?.judgeTraces(now);
    const rows = await getDueDeposits(this.db, now);
    if (rows.length === 0) return false;
    const judged = await this.#judgeAndConfirm(rows, now);
    // If the commit's reply is lost these are right, and if the commit fails the deposits are still due.
    for (const { row, verdict } of judged) this.verdictMasksOf(row.pool).set(row.id, verdict.status);
    this.hasLateAdmission ||= judged.some((one) => isLateAdmission(one, now));
    await this.db.transaction().execute(async (trx) => {
      await saveVerdicts(trx, judged, now);
      await requestScreenings(trx, judged.flatMap(screeningsFor), now);
    });
    return true;
  }

  /** The publisher decides each deposit again before voting to include it, so this is also the last check before a vote. */
  async #judgeAndConfirm(rows: readonly DepositRow[], now: number) {
    const asked = new Set<string>();
    for (;;) {
      const judged = await judge(this.db, this.registry, rows, now);
      const next = judged.filter((one) => !asked.has(one.row.depositor) && this.#needsConfirming(one));
      const depositors = [...new Set(next.map(({ row }) => row.depositor))];
      if (depositors.length === 0 || !(await this.screener?.confirm(depositors, now))) return judged;
      await this.screener?.judgeTraces(now);
      for (const depositor of depositors) asked.add(depositor);
    }
  }

  /** An oracle is asked about a deposit when it arrives, and whenever it is about to be admitted. */
  #needsConfirming({ row, verdict }: Decided): boolean {
    const own = this.registry.pool(row.pool).masksOf(this.registry.identity.address, wordIndexOf(row.id));
    return !hasBit(own.included, row.id) && (row.status === null || verdict.status === "included");
  }

  async #noticeNewPolicy(sources: SourceRow[]): Promise<void> {
    const policy = JSON.stringify({
      rules: RULES_VERSION,
      identity: this.registry.identity,
      sources: sources.map(({ name, kind, interval_seconds }) => [name, kind, interval_seconds]),
      waitingPeriods: [...this.registry.pools.values()].map(({ id, waitingPeriod }) => [id, waitingPeriod]).sort(),
    });
    if ((await getMeta(this.db, "policy")) === policy) return;
    await this.db.transaction().execute(async (trx) => {
      await markAllDue(trx);
      await setMeta(trx, "policy", policy);
    });
  }

  async #noticeFreshLists(sources: SourceRow[], now: number): Promise<void> {
    const lists = sources.filter((source) => publicKindOf(source) === "list");
    if (lists.some(isDown)) return;
    if (
      lists.some(
        (list) =>
          list.answered_at === null || now - list.answered_at > Math.max(list.interval_seconds, SHORTEST_INTERVAL),
      )
    )
      return;
    const allReadAt = Math.min(now, ...lists.map((list) => list.answered_at ?? 0));
    for (const { id, waitingPeriod } of this.registry.pools.values()) {
      if (waitingPeriod !== undefined) await markAwaitingListsDue(this.db, id, allReadAt - waitingPeriod);
    }
  }
}

function isLateAdmission({ row, verdict, answers }: Decided & { answers: SourceAnswer[] }, now: number): boolean {
  const wasDue = verdict.eligibleAt <= now - (now % HOUR);
  const isAdmitted = row.status === "waiting" && verdict.status === "included";
  return wasDue && isAdmitted && answers.some(({ interval }) => isShortLived(interval));
}

/** A depositor is screened when a deposit arrives, and when its admission waits for that. */
function screeningsFor({ row, verdict, answers }: Decided & { answers: SourceAnswer[] }): ScreeningRequest[] {
  return answers.flatMap(({ name: source, kind, isPerDeposit, answeredAt = -1 }) => {
    const isAwaited = verdict.awaitedSources.includes(source);
    if (kind === "list" || isPerDeposit || (!isAwaited && answeredAt >= row.timestamp)) return [];
    return { source, address: row.depositor, priority: isAwaited ? PRIORITY.admission : PRIORITY.arrival };
  });
}
