import { formatEther, getAddress } from "ethers";
import { idsIn } from "../sdk/protocol/bitmap";
import type { Decider } from "./policy/decider";
import { HOUR, type Step } from "./publishing/publisher";
import { DAY } from "./screening/source";
import type { Sender } from "./sending/sender";
import { type Alert, getMeta } from "./store/meta";
import type { Db } from "./store/schema";
import { getSources } from "./store/sources";

export interface Situation {
  db: Db;
  decider: Decider;
  sender: Sender;
  /** Missing when the keeper may not vote. */
  step: Step | undefined;
  now: number;
  balance: bigint;
  lowBalance: bigint;
}

const STUCK_FOR_LONG = 10 * 60;
const LATE_ADMISSION = 2 * HOUR;
const FOREIGN_VOTE_MEMORY = 7 * DAY;

/** What an operator should look at after a round. */
export async function findAlerts(situation: Situation): Promise<Alert[]> {
  const checks = [sending, failingSources, lateList, flaggedButListed, foreignVote];
  const alerts: Alert[] = [];
  for (const check of checks) alerts.push(...(await check(situation)));
  return alerts;
}

function sending({ sender, step, now, balance, lowBalance }: Situation): Alert[] {
  const alerts: Alert[] = [];
  const pending = step?.standing.pending[0];
  if (!step) alerts.push({ name: "not_a_keeper", message: `${sender.address} no longer holds KEEPER_ROLE` });
  if (balance < lowBalance)
    alerts.push({ name: "low_balance", message: `${sender.address} has only ${formatEther(balance)} ETH` });
  // One that can still be raised is replaced sooner than this.
  if (pending && (sender.refusal || now - pending.sentAt > STUCK_FOR_LONG)) {
    const cause = sender.refusal ?? "its fees are at the ceiling";
    alerts.push({ name: "stuck_transaction", message: `Transaction ${pending.hash} is not being mined: ${cause}` });
  }
  return alerts;
}

async function failingSources({ db }: Situation): Promise<Alert[]> {
  return (await getSources(db)).flatMap(({ name, is_in_use, error }) =>
    is_in_use && error !== null ? { name: "failing_source" as const, subject: name, message: error } : [],
  );
}

async function lateList({ db, decider, now }: Situation): Promise<Alert[]> {
  const alerts: Alert[] = [];
  const hour = Math.floor(now / HOUR);
  if (hour - ((await getMeta(db, "publishedHour")) ?? hour) > 2) {
    alerts.push({ name: "late_list", message: "Votes that were due more than an hour ago have not all gone out" });
  }
  for (const { id, address, waitingPeriod = 0 } of decider.registry.servedPools) {
    const overdue = await db
      .selectFrom("deposits")
      .select("id")
      .where("status", "=", "waiting")
      .where("reason", "in", ["stale_list", "unscreened"])
      .where("pool", "=", id)
      .where("timestamp", "<", now - waitingPeriod - LATE_ADMISSION)
      .limit(1)
      .executeTakeFirst();
    if (!overdue) continue;
    const message = `Deposit ${overdue.id} has waited more than two hours past its period for a source's answer`;
    alerts.push({ name: "late_list", subject: getAddress(address), message });
  }
  return alerts;
}

function flaggedButListed({ decider }: Situation): Alert[] {
  return decider.registry.servedPools.flatMap((pool) => {
    const stances = decider.stancesOf(pool.id);
    const ids = pool.words.flatMap((word, index) => idsIn(index, word & stances.word(index).flagged));
    if (ids.length === 0) return [];
    const message = `${ids.length} flagged deposits are still listed (${ids.slice(0, 20).join(", ")}): a guardian can bar them`;
    return { name: "flagged_still_listed" as const, subject: getAddress(pool.address), message };
  });
}

async function foreignVote({ db, decider, now }: Situation): Promise<Alert[]> {
  const since = Math.max((await getMeta(db, "keeper"))?.since ?? now, now - FOREIGN_VOTE_MEMORY);
  const vote = await db
    .selectFrom("votes")
    .leftJoin("transactions", "transactions.hash", "votes.tx_hash")
    .select(["tx_hash", "block"])
    .where("keeper", "=", decider.registry.identity.address)
    .where("timestamp", ">", since)
    .where("transactions.hash", "is", null)
    .orderBy("timestamp")
    .limit(1)
    .executeTakeFirst();
  if (!vote) return [];
  const message = `This keeper did not send its address's vote in ${vote.tx_hash} (block ${vote.block}): its key may be stolen`;
  return [{ name: "foreign_vote", message }];
}
