import { clockSeconds } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import type { DepositRow } from "../state/deposits";
import { addressOf, type ReviewSubject } from "./open-findings";

// Taking a case tells colleagues who works on it. It keeps nobody from deciding, as a flag must never wait.

type Case = Exclude<ReviewSubject, string>;

const keyOf = ({ pool, tx_hash, precommitment }: Omit<Case, "depositor">) => ({ pool, tx_hash, precommitment });

/** Gives a lookup of who has each of these deposits' cases. */
export async function getCaseHolders(db: Db, deposits: readonly DepositRow[]) {
  const addresses = [...new Set(deposits.map(({ depositor }) => depositor))];
  const rows =
    addresses.length === 0
      ? []
      : await db.selectFrom("case_holders").selectAll().where("address", "in", addresses).execute();
  const holders = new Map(
    rows.map((row) => [JSON.stringify(keyOf(row)), { reviewer: row.reviewer, takenAt: row.taken_at }]),
  );
  return (deposit: Case) => holders.get(JSON.stringify(keyOf(deposit)));
}

/** Takes a case that is free or that `from` has. Gives false if someone else has it. */
export async function takeCase(db: Db, deposit: Case, reviewer: string, from = reviewer): Promise<boolean> {
  const holder = { reviewer: reviewer.toLowerCase(), taken_at: clockSeconds() };
  const taken = await db
    .insertInto("case_holders")
    .values({ ...keyOf(deposit), address: deposit.depositor, ...holder })
    .onConflict((conflict) =>
      conflict
        .columns(["pool", "tx_hash", "precommitment"])
        .doUpdateSet(holder)
        .where("case_holders.reviewer", "in", [holder.reviewer, from.toLowerCase()]),
    )
    .returning("reviewer")
    .executeTakeFirst();
  return taken !== undefined;
}

/** Frees a subject's cases: those that `reviewer` has, or else all. */
export async function releaseCases(db: Db, subject: ReviewSubject, reviewer?: string): Promise<void> {
  const which = {
    address: addressOf(subject),
    ...(typeof subject !== "string" && keyOf(subject)),
    ...(reviewer && { reviewer: reviewer.toLowerCase() }),
  };
  await db
    .deleteFrom("case_holders")
    .where((eb) => eb.and(which))
    .execute();
}
