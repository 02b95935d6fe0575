import { getAddress } from "ethers";
import { balanceOf } from "../../sdk/chain/asset";
import { poolAt, registryAt, upgradesRenouncedAt, WORDS_PER_READ } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import { WORD_BITS } from "../../sdk/protocol/bitmap";
import { toHex32 } from "../../sdk/protocol/field";
import type { ListReplay } from "./list-replay";
import { checkSame, mismatch } from "./mismatch";
import type { PoolReplay } from "./pool-replay";
import type { RegistryReplay } from "./registry-replay";

/** Where the replay is compared with what the contracts store. */
export interface StateAt {
  rpc: Rpc;
  registry: string;
  block: number;
}

export async function checkRegistryState(at: StateAt, replay: RegistryReplay): Promise<void> {
  const registry = registryAt(at.rpc, at.registry, at.block);
  const place = `the registry in block ${at.block}`;
  const named = (keepers: Iterable<string>) => [...keepers].map(getAddress).sort().join(" ") || "empty";
  checkSame(place, "the set of keepers", named(await registry.keepers()), named(replay.keepers));
  checkSame(place, "the minimum quorum", Number(await registry.minimumQuorum()), replay.minimumQuorum);
  for (const [pool, list] of replay.lists) await checkListState(at, pool, list, replay.keepers);
}

async function checkListState(at: StateAt, pool: string, replay: ListReplay, keepers: ReadonlySet<string>) {
  const registry = registryAt(at.rpc, at.registry, at.block);
  const place = `the list of ${getAddress(pool)} in block ${at.block}`;
  const { words, root } = replay.list;
  checkSame(place, "isRegistered", await registry.isRegistered(pool), replay.waitingPeriod !== undefined);
  checkSame(place, "the waiting period", Number(await registry.waitingPeriod(pool)), replay.waitingPeriod ?? 0);
  checkSame(place, "the epoch", Number(await registry.currentEpoch(pool)), replay.epoch);
  checkSame(place, "the root", await registry.currentRoot(pool), root);
  checkSame(place, "the number of words", Number(await registry.wordCount(pool)), words.length);

  // The roots on either side of the last removal show where the registry draws that line.
  const [oldestValid] = replay.validRoots;
  for (const edge of new Set([root, oldestValid, replay.lastVoidedRoot])) {
    if (edge === undefined) continue;
    const isValid = await registry.isValidRoot(pool, edge);
    checkSame(place, `the validity of root ${toHex32(edge)}`, isValid, replay.validRoots.has(edge));
  }

  for (let from = 0; from * WORD_BITS < replay.pool.deposits.length; from += WORDS_PER_READ) {
    const compare = (what: string, stored: readonly bigint[], replayed: (index: number) => bigint | undefined) => {
      for (const [i, word] of stored.entries()) checkSame(place, `${what} ${from + i}`, word, replayed(from + i) ?? 0n);
    };
    compare("word", await registry.getWords(pool, from, WORDS_PER_READ), (index) => words[index]);
    compare("the bar mask of word", await registry.getBars(pool, from, WORDS_PER_READ), (index) => replay.bars[index]);
    for (const keeper of new Set([...keepers, ...replay.votes.keys()])) {
      const [included, flagged] = await registry.getVotes(pool, keeper, from, WORDS_PER_READ);
      const votes = replay.votes.get(keeper);
      compare(`${getAddress(keeper)}'s include mask of word`, included, (index) => votes?.[index]?.included);
      compare(`${getAddress(keeper)}'s flag mask of word`, flagged, (index) => votes?.[index]?.flagged);
    }
  }
}

/** Gives the pool's balance, in its asset's smallest unit. Anyone can send a pool more than it owes. */
export async function checkPoolState(at: StateAt, address: string, replay: PoolReplay): Promise<bigint> {
  const pool = poolAt(at.rpc, address, at.block);
  const place = `pool ${getAddress(address)} in block ${at.block}`;
  const registry = await pool.registry();
  if (registry !== getAddress(at.registry)) throw mismatch(place, `it uses another registry, ${registry}`);
  checkSame(place, "the number of deposits", Number(await pool.depositCount()), replay.deposits.length);
  checkSame(place, "the number of notes", Number(await pool.noteCount()), replay.noteCount);
  checkSame(place, "the note root", await pool.noteRoot(), replay.noteRoot());
  checkSame(place, "upgradesRenounced", await upgradesRenouncedAt(at.rpc, address, at.block), replay.upgradesRenounced);
  const checkpoint = replay.checkpoints.at(-1);
  if (checkpoint !== undefined && !(await pool.isCheckpoint(checkpoint))) {
    throw mismatch(place, "its newest checkpoint is not stored");
  }
  if (replay.nonCanonicalWithdrawal && (await pool.isEnforced())) {
    throw mismatch(replay.nonCanonicalWithdrawal, "an enforced pool paid under a root that was not valid");
  }

  const balance = await balanceOf(at.rpc, await pool.asset(), address, at.block);
  if (balance < replay.owed) throw mismatch(place, `it is insolvent: it holds ${balance} and owes ${replay.owed}`);
  return balance;
}
