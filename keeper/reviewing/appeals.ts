import { getAddress } from "ethers";
import { clockSeconds } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import { unindexed } from "../../service/database/unindexed";
import { judge } from "../policy/decider";
import type { DepositRow } from "../state/deposits";
import { getProgress } from "../state/progress";
import type { RegistryState } from "../state/registry-state";

/** Names a deposit as a review does, so an appeal follows it through a reorg and never passes to another. */
export type AppealedDeposit = Pick<DepositRow, "pool" | "depositor" | "tx_hash" | "precommitment">;

export const appealKeyOf = ({ pool, depositor, tx_hash, precommitment }: AppealedDeposit): AppealedDeposit => ({
  pool,
  depositor,
  tx_hash,
  precommitment,
});

export type StoredAppeal = Awaited<ReturnType<typeof getAppeals>>[number];

/** A deposit's appeals, oldest first. For reviewers only. */
export async function getAppeals(db: Db, deposit: AppealedDeposit) {
  const rows = await db
    .selectFrom("appeals")
    .selectAll()
    .where((eb) => eb.and(appealKeyOf(deposit)))
    .orderBy("number")
    .execute();
  return rows.map(({ outcome, reply, author, answered_at: answeredAt, ...row }) => ({
    id: row.id,
    number: row.number,
    message: row.message,
    receivedAt: row.received_at,
    /** A clearance that waits for a second approver leaves it open. */
    state: outcome && row.closed_at !== null ? outcome : ("open" as const),
    answer:
      outcome && reply && author && answeredAt ? { outcome, reply, author: getAddress(author), answeredAt } : undefined,
    /** When the depositor was first told the outcome. */
    toldAt: row.told_at ?? undefined,
  }));
}

/** Those of deposits that a reorg has dropped are left out, until they are mined again. */
const openAppeals = (db: Db) =>
  db
    .selectFrom("appeals")
    .where("appeals.closed_at", "is", null)
    .innerJoin("deposits", (join) =>
      join
        .onRef("deposits.depositor", "=", "appeals.depositor")
        .onRef("deposits.tx_hash", "=", "appeals.tx_hash")
        .onRef("deposits.precommitment", "=", "appeals.precommitment")
        .onRef(unindexed("deposits.pool"), "=", "appeals.pool"),
    );

/** In all pools, oldest first, each with its deposit. */
export async function getOpenAppeals(db: Db, { past = 0, limit }: { past?: number | undefined; limit: number }) {
  const rows = await openAppeals(db)
    .selectAll("deposits")
    .select(["appeals.id as appealId", "appeals.message", "appeals.received_at as receivedAt", "appeals.outcome"])
    .where("appeals.id", ">", past)
    .orderBy("appeals.id")
    .limit(limit)
    .execute();
  return rows.map(({ appealId, message, receivedAt, outcome, ...deposit }) => ({
    id: appealId,
    message,
    receivedAt,
    hasAnswer: outcome !== null,
    deposit,
  }));
}

/** Up to `most`. A deposit in review is left out, as it is counted for that. */
export async function countAppealsBesideReview(db: Db, most: number): Promise<number> {
  const beside = openAppeals(db).where((eb) =>
    eb(eb.fn.coalesce("deposits.status", eb.val("waiting")), "!=", "review"),
  );
  return (await beside.select("appeals.id").limit(most).execute()).length;
}

export async function concernsOf(db: Db, registry: RegistryState, deposit: DepositRow) {
  const [judged] = await judge(db, registry, [deposit], (await getProgress(db))?.timestamp ?? 0);
  return judged?.verdict.concerns ?? [];
}

/** Closes a depositor's appeals whose clearance has come into force, which may have taken a second approver. */
export async function closeClearedAppeals(db: Db, depositor: string, loadRegistry: () => Promise<RegistryState>) {
  const answered = await openAppeals(db)
    .selectAll("deposits")
    .select("appeals.id as appealId")
    .where("appeals.depositor", "=", depositor)
    .where("appeals.outcome", "=", "cleared")
    .execute();
  for (const { appealId, ...deposit } of answered) {
    if ((await concernsOf(db, await loadRegistry(), deposit)).length > 0) continue;
    await db.updateTable("appeals").set({ closed_at: clockSeconds() }).where("id", "=", appealId).execute();
  }
}
