import type { Insertable } from "kysely";
import type { ChainEvent } from "../../sdk/chain/events";
import { idsIn } from "../../sdk/protocol/bitmap";
import { toHex32 } from "../../sdk/protocol/field";
import { batchesOf, insertAll } from "../../service/database/batches";
import type { Db, Schema, SettingName } from "../../service/database/schema";
import { markDepositorsOfDue, markDepositsDue } from "../state/due";
import type { StoredPool } from "../state/pools";

/** Stores a span's events, and makes the deposits that they bear on due. Events of other pools are left out. */
export async function saveEvents(db: Db, pools: readonly StoredPool[], events: readonly ChainEvent[]): Promise<void> {
  const poolIds = new Map(pools.map(({ address, id }) => [address, id]));
  const deposits: Insertable<Schema["deposits"]>[] = [];
  const withdrawals: Insertable<Schema["withdrawals"]>[] = [];
  const others: [event: ChainEvent, pool: number | undefined][] = [];
  for (const event of events) {
    const pool = poolIds.get("pool" in event ? event.pool : event.contract);
    if (event.name === "Deposited" && pool !== undefined) deposits.push(depositRow(pool, event));
    else if (event.name === "Withdrawn" && pool !== undefined) withdrawals.push(withdrawalRow(pool, event));
    else others.push([event, pool]);
  }

  await insertAll(db, "deposits", deposits);
  await insertAll(db, "withdrawals", withdrawals);
  for (const [event, pool] of others) {
    await saveAdministration(db, event);
    if (pool !== undefined) await savePoolEvent(db, pool, event);
  }
}

const placeOf = ({ block, timestamp, txHash }: ChainEvent) => ({ block, timestamp, tx_hash: txHash });

const depositRow = (pool: number, event: ChainEvent<"Deposited">) => ({
  pool,
  id: event.depositId,
  log_index: event.logIndex,
  depositor: event.depositor,
  precommitment: toHex32(event.precommitment),
  commitment: toHex32(event.commitment),
  value: event.value.toString(),
  note_index: event.noteIndex,
  decide_at: 0,
  ...placeOf(event),
});

const withdrawalRow = (pool: number, event: ChainEvent<"Withdrawn">) => ({
  pool,
  sequence: event.sequence,
  log_index: event.logIndex,
  recipient: event.recipient,
  relayer: event.relayer,
  amount: event.amount.toString(),
  fee: event.fee.toString(),
  association: toHex32(event.association),
  is_canonical: Number(event.canonical),
  change_index: event.change === 0n ? null : event.changeIndex,
  ...placeOf(event),
});

async function savePoolEvent(db: Db, pool: number, event: ChainEvent): Promise<void> {
  const place = { pool, ...placeOf(event) };
  switch (event.name) {
    case "Exited": {
      const { depositId, logIndex, amount } = event;
      await insertAll(db, "exits", [{ ...place, deposit_id: depositId, log_index: logIndex, amount: `${amount}` }]);
      return markDepositorsOfDue(db, pool, [depositId]);
    }
    case "Checkpointed":
      return insertAll(db, "checkpoints", [{ ...place, note_count: event.noteCount, root: toHex32(event.noteRoot) }]);
    case "DepositsBarred":
    case "DepositsPardoned": {
      const ids = [...new Set(event.depositIds)];
      const bar = { ...place, sequence: event.sequence, is_barred: Number(event.name === "DepositsBarred") };
      const rows = ids.map((id) => ({ ...bar, deposit_id: id }));
      await insertAll(db, "bars", rows);
      return markDepositorsOfDue(db, pool, ids);
    }
    case "VotesSubmitted":
      return saveVotes(db, pool, event);
    case "EpochPublished":
      return saveEpoch(db, pool, event);
  }
}

async function saveVotes(db: Db, pool: number, event: ChainEvent<"VotesSubmitted">): Promise<void> {
  const { keeper, sequence } = event;
  const vote = { pool, keeper, sequence, ...placeOf(event) };
  for (const [i, index] of event.wordIndexes.entries()) {
    const [included = 0n, flagged = 0n] = [event.included[i], event.flagged[i]];
    const before = await db
      .selectFrom("votes")
      .select(["included", "flagged"])
      .where((eb) => eb.and({ pool, keeper, word_index: index }))
      .orderBy("sequence", "desc")
      .limit(1)
      .executeTakeFirst();
    const flaggedBefore = BigInt(before?.flagged ?? 0);
    await insertAll(db, "votes", [
      { ...vote, word_index: index, included: toHex32(included), flagged: toHex32(flagged) },
    ]);

    const newFlags = idsIn(index, flagged & ~flaggedBefore).map((id) => ({ ...vote, deposit_id: id }));
    await insertAll(db, "flags", newFlags);
    for (const lifted of batchesOf(idsIn(index, flaggedBefore & ~flagged))) {
      await db
        .updateTable("flags")
        .set({ lifted_block: event.block })
        .where((eb) => eb.and({ pool, keeper }))
        .where("deposit_id", "in", lifted)
        .where("lifted_block", "is", null)
        .execute();
    }
    await markDepositorsOfDue(db, pool, idsIn(index, flagged ^ flaggedBefore));
    await markDepositsDue(db, pool, idsIn(index, included ^ BigInt(before?.included ?? 0)));
  }
}

async function saveEpoch(db: Db, pool: number, event: ChainEvent<"EpochPublished">): Promise<void> {
  const { epoch, block } = event;
  const facts = { root: toHex32(event.root), deposit_count: event.depositCount, is_removal: Number(event.isRemoval) };
  await insertAll(db, "epochs", [{ pool, epoch, ...facts, ...placeOf(event) }]);
  for (const [i, index] of event.wordIndexes.entries()) {
    const word = event.words[i] ?? 0n;
    const before = await db
      .selectFrom("list_words")
      .select("word")
      .where((eb) => eb.and({ pool, word_index: index }))
      .orderBy("epoch", "desc")
      .limit(1)
      .executeTakeFirst();
    await insertAll(db, "list_words", [{ pool, word_index: index, epoch, word: toHex32(word), block }]);
    await markDepositsDue(db, pool, idsIn(index, word ^ BigInt(before?.word ?? 0)));
  }
}

async function saveAdministration(db: Db, event: ChainEvent): Promise<void> {
  const { contract, sequence } = event;
  const set = (name: SettingName, value: bigint | number | boolean | string, subject = contract) =>
    insertAll(db, "settings", [{ subject, name, sequence, value: `${value}`, ...placeOf(event) }]);
  switch (event.name) {
    case "RoleSet": {
      const { role, account, granted } = event;
      return insertAll(db, "roles", [
        { contract, sequence, role, account, is_granted: Number(granted), ...placeOf(event) },
      ]);
    }
    case "PoolRegistered":
    case "WaitingPeriodSet":
      return set("waiting_period", event.waitingPeriod, event.pool);
    case "MinimumQuorumSet":
      return set("minimum_quorum", event.minimumQuorum);
    case "DepositLimitsSet":
      await set("minimum_deposit", event.minimum);
      return set("maximum_deposit", event.maximum);
    case "SanctionsOracleSet":
      return set("sanctions_oracle", event.oracle);
    case "PauseSet":
      return set("paused", event.paused);
    case "ImplementationSet":
      return set("implementation", event.implementation);
    case "UpgradesRenounced":
      return set("upgrades_renounced", true);
  }
}
