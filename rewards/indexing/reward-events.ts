import { ZeroAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { insertAll } from "../../service/database/batches";
import { deleteMeta } from "../../service/database/meta";
import type { Db, Schema } from "../../service/database/schema";
import type { RewardEvent } from "../chain/events";

type Row = Schema["reward_events"];
export type RewardCursor = Schema["reward_cursors"];

/** An oracle's events have no numbers of their own, so `sequence` counts the addresses in them. */
export interface SanctionChange {
  name: "SanctionChanged";
  sequence: number;
  timestamp: number;
  address: string;
  isAdded: boolean;
}

export type StakeEvent = { timestamp: number } & (
  | { kind: "registration"; keeper: string; isRegistered: boolean }
  | { kind: "stake"; keeper: string; staker: string; change: bigint }
  | { kind: "staker"; keeper: string; staker: string | undefined }
  | { kind: "beneficiary"; staker: string; beneficiary: string | undefined }
);

const PAGE_SIZE = 10_000;

export const getRewardCursor = (db: Db, source: string): Promise<RewardCursor | undefined> =>
  db.selectFrom("reward_cursors").selectAll().where("source", "=", source).executeTakeFirst();

/**
 * Stores the events between two cursors together with the later one. It needs no lock: final events are the same for
 * every reader, so what another has stored meanwhile is skipped.
 */
export function saveRewardEvents(
  db: Db,
  from: RewardCursor,
  to: RewardCursor,
  events: readonly (RewardEvent | SanctionChange)[],
): Promise<void> {
  const { source } = to;
  return db.transaction().execute(async (trx) => {
    // A write that changes nothing, so that PostgreSQL too makes other writers wait their turn.
    const stored = await trx
      .insertInto("reward_cursors")
      .values({ source, block: -1, log_index: 0, count: 0 })
      .onConflict((conflict) => conflict.column("source").doUpdateSet({ source }))
      .returningAll()
      .executeTakeFirstOrThrow();
    if (stored.count < from.count) {
      throw new ListDaoError("DATABASE", "The database was reindexed meanwhile: run the command again");
    }
    if ((to.block - stored.block || to.log_index - stored.log_index) <= 0) return;

    const rows = events.flatMap((event) => {
      const { sequence, timestamp } = event;
      const content = sequence >= stored.count && contentOf(event);
      return content ? { source, sequence, timestamp, keeper: null, account: null, value: null, ...content } : [];
    });
    await insertAll(trx, "reward_events", rows);
    await trx.updateTable("reward_cursors").set(to).where("source", "=", source).execute();
  });
}

function contentOf(event: RewardEvent | SanctionChange): (Pick<Row, "kind"> & Partial<Row>) | undefined {
  switch (event.name) {
    case "KeeperSet":
      return { kind: "registration", keeper: event.keeper, value: `${event.registered}` };
    case "StakeIncreased":
      return { kind: "stake", keeper: event.keeper, account: event.staker, value: `${event.amount}` };
    case "WithdrawalInitiated":
      return { kind: "stake", keeper: event.keeper, account: event.staker, value: `${-event.amount}` };
    case "StakerSet":
      return { kind: "staker", keeper: event.keeper, account: event.staker };
    case "BeneficiarySet":
      return { kind: "beneficiary", account: event.staker, value: event.beneficiary };
    case "MerkleRootSet":
      return { kind: "root", value: `${event.total}` };
    case "SanctionsOracleSet":
      return { kind: "oracle", value: event.oracle };
    case "SanctionChanged":
      return { kind: "sanction", account: event.address, value: `${event.isAdded}` };
  }
}

const unlessZero = (address: string | null | undefined) => (address && address !== ZeroAddress ? address : undefined);

/** Gives each staking event before a time to `visit`, in order. */
export async function replayStakeEvents(db: Db, before: number, visit: (event: StakeEvent) => void): Promise<void> {
  for (let after = -1; ; ) {
    const rows = await db
      .selectFrom("reward_events")
      .select(["sequence", "timestamp", "kind", "keeper", "account", "value"])
      .where("source", "=", "staking")
      .where("sequence", ">", after)
      .orderBy("sequence")
      .limit(PAGE_SIZE)
      .execute();
    for (const row of rows) {
      if (row.timestamp >= before) return;
      visit(stakeEventOf(row));
      after = row.sequence;
    }
    if (rows.length < PAGE_SIZE) return;
  }
}

function stakeEventOf(row: Omit<Row, "source">): StakeEvent {
  const { kind, timestamp, value } = row;
  const [keeper, staker] = [row.keeper ?? "", row.account ?? ""];
  if (kind === "stake") return { kind, timestamp, keeper, staker, change: BigInt(value ?? 0) };
  if (kind === "registration") return { kind, timestamp, keeper, isRegistered: value === "true" };
  if (kind === "staker") return { kind, timestamp, keeper, staker: unlessZero(staker) };
  return { kind: "beneficiary", timestamp, staker, beneficiary: unlessZero(value) };
}

async function lastValueBefore(db: Db, kind: "root" | "oracle", time: number) {
  const row = await db
    .selectFrom("reward_events")
    .select("value")
    .where((eb) => eb.and({ source: "rewards", kind }))
    .where("timestamp", "<", time)
    .orderBy("sequence", "desc")
    .limit(1)
    .executeTakeFirst();
  return row?.value;
}

/** The rewards contract's sanctions oracle just before a time. */
export const getOracleBefore = async (db: Db, time: number): Promise<string | undefined> =>
  unlessZero(await lastValueBefore(db, "oracle", time));

/** The total of the rewards contract's root just before a time. */
export const getCommittedBefore = async (db: Db, time: number): Promise<bigint> =>
  BigInt((await lastValueBefore(db, "root", time)) ?? 0);

/** An oracle's stored additions and removals, in order. */
export async function getSanctionChanges(db: Db, source: string) {
  const query = db.selectFrom("reward_events").select(["account", "value", "timestamp"]).where("source", "=", source);
  const rows = await query.orderBy("sequence").execute();
  return rows.map(({ account, value, timestamp }) => ({
    address: account ?? "",
    isAdded: value === "true",
    timestamp,
  }));
}

/** Every keeper, staker and beneficiary that the staking contract has named. */
export async function getStakingAccounts(db: Db): Promise<string[]> {
  const events = db.selectFrom("reward_events").distinct().where("source", "=", "staking");
  const rows = [
    ...(await events.select("keeper as address").execute()),
    ...(await events.select("account as address").execute()),
    ...(await events.select("value as address").where("kind", "=", "beneficiary").execute()),
  ];
  return [...new Set(rows.flatMap(({ address }) => unlessZero(address) ?? []))];
}

/** So that a source's events are read again. */
export function forgetRewardSource(db: Db, source: string): Promise<void> {
  return db.transaction().execute(async (trx) => {
    await trx.deleteFrom("reward_cursors").where("source", "=", source).execute();
    await trx.deleteFrom("reward_events").where("source", "=", source).execute();
  });
}

export async function forgetRewardEvents(db: Db): Promise<void> {
  await db.deleteFrom("reward_cursors").execute();
  await db.deleteFrom("reward_events").execute();
  await deleteMeta(db, "rewardsDeployment", "rewardsFinal", "stakingScanned", "rewardsScanned");
}
