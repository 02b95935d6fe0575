import { formatEther, getAddress } from "ethers";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { HOUR } from "../../sdk/common/time";
import { idsIn } from "../../sdk/protocol/bitmap";
import { type Alert, getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { getSources } from "../../service/lists/stored-lists";
import type { Sender } from "../../service/sending/sender";
import type { Decider } from "../policy/decider";
import { idsWithStatus } from "../policy/stored-verdicts";
import type { Step } from "../publishing/publisher";
import { parseMemory } from "../screening/oracle/memory";
import { getProgress } from "../state/progress";
import { type PoolState, RegistryState } from "../state/registry-state";
import { getForeignVotes } from "./foreign-votes";
import { governanceAlerts } from "./governance";
import { findOverdue } from "./overdue-deposits";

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

const LASTING_OUTAGE = 10 * 60;
const IDS_TO_NAME = 20;

/** What an operator should look at after a round. */
export async function findAlerts(situation: Situation): Promise<Alert[]> {
  const { db, decider, sender, now, balance, lowBalance } = situation;
  const { registry } = decider;
  const stillListed = registry.servedPools.flatMap((pool) => {
    const verdictMasks = decider.verdictMasksOf(pool.id);
    const ids = pool.words.flatMap((word, index) => idsIn(index, word & verdictMasks.word(index).flagged));
    return flaggedButListed(pool, ids);
  });
  return [
    ...tooPoor(sender.address, balance, lowBalance),
    ...sending(situation),
    ...stillListed,
    ...(await storedAlerts(db, registry, now, decider)),
    ...(await governanceAlerts(db)),
  ];
}

/**
 * The same after a failed round, which is when they matter most: a keeper that cannot pay for a removal fails every
 * round. What cannot be looked at now stays as it was `before`.
 */
export async function findAlertsAfterFailure(
  { db, rpc, wallet, lowBalance }: { db: Db; rpc: Rpc; wallet: { address: string }; lowBalance: bigint },
  error: unknown,
  before: readonly Alert[],
): Promise<Alert[]> {
  const kept = (...names: Alert["name"][]) => before.filter(({ name }) => names.includes(name));
  const ofBalance = isRpcFailure(error, "unreachable", "overloaded", "too-fast")
    ? kept("low_balance")
    : await rpc
        .request<string>("eth_getBalance", [wallet.address, "latest"])
        .then((balance) => tooPoor(wallet.address, BigInt(balance), lowBalance))
        .catch(() => kept("low_balance"));
  const ofStore = await alertsFromStoreAlone(db).catch(() =>
    kept("flagged_still_listed", "failing_source", "late_list", "stalled_finality", "foreign_vote"),
  );
  // The store alone does not show the deposits that wait for votes.
  const isFound = ({ name, subject }: Alert) =>
    ofStore.some((alert) => alert.name === name && alert.subject === subject);
  const overdue = kept("late_list").filter((alert) => alert.subject && !isFound(alert));
  const ofGovernance = await governanceAlerts(db).catch(() => kept("scheduled_change", "unknown_schedule"));
  return [...ofBalance, ...kept("not_a_keeper", "stuck_transaction"), ...ofStore, ...overdue, ...ofGovernance];
}

async function alertsFromStoreAlone(db: Db): Promise<Alert[]> {
  const [identity, cursor] = [await getMeta(db, "keeper"), await getProgress(db)];
  if (!identity || !cursor) return [];
  const registry = await RegistryState.load(db, identity);
  const alerts: Alert[] = [];
  for (const pool of registry.servedPools) {
    const ids: number[] = [];
    for await (const page of idsWithStatus(db, pool.id, "flagged")) ids.push(...page.filter((id) => pool.isListed(id)));
    alerts.push(
      ...flaggedButListed(
        pool,
        ids.sort((a, b) => a - b),
      ),
    );
  }
  return [...alerts, ...(await storedAlerts(db, registry, cursor.timestamp))];
}

const storedAlerts = async (db: Db, registry: RegistryState, now: number, decider?: Decider): Promise<Alert[]> => [
  ...(await failingSources(db, now)),
  ...(await lateList(db, registry, now, decider)),
  ...(await stalledFinality(db)),
  ...(await foreignVotes(db, now)),
];

const tooPoor = (address: string, balance: bigint, lowBalance: bigint): Alert[] =>
  balance < lowBalance ? [{ name: "low_balance", message: `${address} has only ${formatEther(balance)} ETH` }] : [];

function sending({ sender, step, now }: Situation): Alert[] {
  const alerts: Alert[] = [];
  const pending = step?.standing.pending[0];
  if (!step) alerts.push({ name: "not_a_keeper", message: `${sender.address} no longer holds KEEPER_ROLE` });
  const cause = pending && sender.troubleWith(pending, now);
  if (pending && cause) {
    alerts.push({ name: "stuck_transaction", message: `Transaction ${pending.hash} is not being mined: ${cause}` });
  }
  return alerts;
}

async function failingSources(db: Db, now: number): Promise<Alert[]> {
  return (await getSources(db)).flatMap(({ name, kind, is_in_use, error, memory }) => {
    const message = error ?? (kind === "oracle" ? unreadEvents(memory, now) : undefined);
    return is_in_use && message !== undefined ? { name: "failing_source" as const, subject: name, message } : [];
  });
}

function unreadEvents(memory: string | null, now: number): string | undefined {
  const outage = parseMemory(memory)?.eventsOutage;
  if (!outage || now - outage.since < LASTING_OUTAGE) return undefined;
  return `The oracle's newest events cannot be read, so removals wait for the sweep. ${outage.problem}`;
}

async function lateList(db: Db, registry: RegistryState, now: number, decider?: Decider): Promise<Alert[]> {
  const alerts: Alert[] = [];
  const hour = Math.floor(now / HOUR);
  const firstHour = Math.floor(((await getMeta(db, "keeper"))?.since ?? now) / HOUR);
  if (hour - ((await getMeta(db, "publishedHour")) ?? firstHour - 1) > 2) {
    alerts.push({ name: "late_list", message: "Some votes were due more than two hours ago, and have not been sent" });
  }
  const areVotesLate = alerts.length > 0;
  for (const pool of registry.servedPools) {
    const verdictMasks = decider?.verdictMasksOf(pool.id);
    const message = (await findOverdue({ db, registry, pool, now, verdictMasks, areVotesLate })).join(". ");
    if (message) alerts.push({ name: "late_list", subject: getAddress(pool.address), message });
  }
  return alerts;
}

async function stalledFinality(db: Db): Promise<Alert[]> {
  const message = await getMeta(db, "stalledFinality");
  return message ? [{ name: "stalled_finality", message }] : [];
}

function flaggedButListed(pool: PoolState, ids: readonly number[]): Alert[] {
  if (ids.length === 0) return [];
  const named = ids.slice(0, IDS_TO_NAME).join(", ") + (ids.length > IDS_TO_NAME ? ` (${ids.length} in all)` : "");
  const message = `Flagged deposits are still included, and a guardian can bar them: ${named}`;
  return [{ name: "flagged_still_listed", subject: getAddress(pool.address), message }];
}

async function foreignVotes(db: Db, now: number): Promise<Alert[]> {
  const votes = await getForeignVotes(db, now);
  const [first, last] = [votes[0], votes.at(-1)];
  if (!first || !last) return [];
  // A further vote changes the message, so that it is logged even while an older one keeps the alert up.
  const more = votes.length > 1 ? `, nor ${votes.length - 1} more up to block ${last.block}` : "";
  const message = `This keeper did not send its address's vote in ${first.tx_hash} (block ${first.block})${more}: its key may be stolen`;
  return [{ name: "foreign_vote", message }];
}
