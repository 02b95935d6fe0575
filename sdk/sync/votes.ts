import { type Block, isOnChain } from "../chain/blocks";
import { registryAt, WORDS_PER_READ } from "../chain/contracts";
import type { Rpc } from "../chain/rpc";
import { RpcError } from "../chain/rpc-error";
import { hasBit, wordIndexOf } from "../protocol/bitmap";

/** The words of a bitmap that are not 0, in hex, by their index. */
type SparseWords = Record<number, string>;

/** What stands against a pool's deposits in the registry. It is cached as JSON. */
export interface Votes {
  /** The registry held this at `block`, and holds it for as long as it makes no further event. */
  asOf: { registry: string; eventCount: number; block: number; hash: string };
  quorum: number;
  /** Of each current keeper. Those of a revoked one no longer count. */
  flags: { keeper: string; words: SparseWords }[];
  bars: SparseWords;
}

/**
 * - `flagged`: so many keepers have flagged the deposit that the others cannot list it.
 * - `barred`: a guardian has barred it, whatever the keepers vote.
 */
export type Refusal = "flagged" | "barred";

const has = (words: SparseWords, depositId: number) => hasBit(BigInt(words[wordIndexOf(depositId)] ?? 0), depositId);

export const keepersFlagging = ({ flags }: Votes, depositId: number): string[] =>
  flags.filter(({ words }) => has(words, depositId)).map(({ keeper }) => keeper);

/** By the threshold of the registry's `Tally`. */
export function refusalOf(votes: Votes, depositId: number): Refusal | undefined {
  if (has(votes.bars, depositId)) return "barred";
  const flagsToLeave = Math.max(votes.flags.length - votes.quorum, 0) + 1;
  return keepersFlagging(votes, depositId).length >= flagsToLeave ? "flagged" : undefined;
}

interface Source {
  registry: string;
  pool: string;
  /** The list's words, which no vote lies beyond. A bar can, as far as the pool's deposits reach. */
  wordCount: number;
  depositCount: number;
}

/** Every flag and bar of a pool, so that no request names a deposit. Gives `known` if nothing can have changed. */
export async function readVotes(rpc: Rpc, source: Source, head: Block, known?: Votes): Promise<Votes> {
  const { registry, pool, wordCount, depositCount } = source;
  const contract = registryAt(rpc, registry, head.number);
  const eventCount = Number(await contract.eventCount());
  const isSame = known?.asOf.registry === registry && known.asOf.eventCount === eventCount;
  // Another fork can have as many events, and other votes.
  if (isSame && (await leadsTo(rpc, known.asOf, head))) return known;

  const [keepers, quorum] = await Promise.all([contract.keepers(), contract.quorum()]);
  const flags: Votes["flags"] = [];
  for (const keeper of keepers) {
    const read = async (from: number, count: number) => (await contract.getVotes(pool, keeper, from, count))[1];
    flags.push({ keeper, words: await readWords(wordCount, read) });
  }
  const bars = await readWords(wordIndexOf(depositCount - 1) + 1, (from, count) => contract.getBars(pool, from, count));
  return { asOf: { registry, eventCount, block: head.number, hash: head.hash }, quorum: Number(quorum), flags, bars };
}

const leadsTo = async (rpc: Rpc, { block, hash }: Votes["asOf"], head: Block): Promise<boolean> =>
  block < head.number ? isOnChain(rpc, block, hash).catch(() => false) : hash === head.hash;

async function readWords(total: number, read: (from: number, count: number) => Promise<bigint[]>) {
  const words: SparseWords = {};
  for (let from = 0; from < total; from += WORDS_PER_READ) {
    const count = Math.min(WORDS_PER_READ, total - from);
    const page = await read(from, count);
    if (page.length !== count) throw new RpcError("refused", "The node's answer is incomplete: try another node");
    for (const [i, word] of page.entries()) if (word !== 0n) words[from + i] = `0x${word.toString(16)}`;
  }
  return words;
}
