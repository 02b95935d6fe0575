import { poolAt } from "../../sdk/chain/contracts";
import { checkAgainstPool, checkCommitment, wrongEvent } from "../../sdk/chain/event-checks";
import type { ChainEvent } from "../../sdk/chain/events";
import type { Rpc } from "../../sdk/chain/rpc";
import { WORD_BITS } from "../../sdk/protocol/bitmap";
import type { Db } from "../../service/database/schema";
import { countDepositsBy } from "../state/deposits";
import type { StoredPool } from "../state/pools";

/** A hash for each would add a third to a first catch-up, and no verdict depends on a commitment. */
export const NEWEST_DEPOSITS_HASHED = 256;
const MAX_DEPOSITS = 2 ** 24;
/** What an integer column holds in both databases. */
const MAX_COUNT = 2 ** 31;

/** Refuses the next span, before it is stored, if a pool's state at the recent `block` does not bear an event out. */
export async function checkEvents(
  { db, rpc }: { db: Db; rpc: Rpc },
  pools: readonly StoredPool[],
  events: readonly ChainEvent[],
  block: number,
) {
  const impossible = events.find((event) => !isPossible(event));
  if (impossible) throw wrongEvent(impossible, "has a field that no contract could have written");

  for (const { id, address: pool } of pools) {
    await checkAgainstPool(rpc, pool, events, block);
    const deposits = events.flatMap((event) => (event.name === "Deposited" && event.contract === pool ? event : []));
    if (deposits.length === 0) continue;
    const firstHashed = Number(await poolAt(rpc, pool, block).depositCount()) - NEWEST_DEPOSITS_HASHED;
    const nextId = await countDepositsBy(db, id, Number.MAX_SAFE_INTEGER);
    for (const [i, deposit] of deposits.entries()) {
      if (deposit.depositId !== nextId + i) throw wrongEvent(deposit, "is out of order");
      if (deposit.depositId >= firstHashed) checkCommitment(deposit);
    }
  }
}

function isPossible(event: ChainEvent): boolean {
  const areWords = (indexes: number[], ...columns: bigint[][]) =>
    indexes.every((index, i) => index > (indexes[i - 1] ?? -1) && index < MAX_DEPOSITS / WORD_BITS) &&
    columns.every(({ length }) => length === indexes.length);
  switch (event.name) {
    case "Deposited":
      return event.noteIndex >= event.depositId && event.noteIndex < MAX_COUNT;
    case "Withdrawn":
      return event.fee <= event.amount && event.changeIndex < MAX_COUNT;
    case "Checkpointed":
      return event.noteCount < MAX_COUNT;
    case "VotesSubmitted":
      return areWords(event.wordIndexes, event.included, event.flagged);
    case "EpochPublished":
      return areWords(event.wordIndexes, event.words) && event.depositCount <= MAX_DEPOSITS && event.epoch < MAX_COUNT;
    case "DepositsBarred":
    case "DepositsPardoned":
      return event.depositIds.every((id) => id < MAX_DEPOSITS);
    default:
      return true;
  }
}
