import { registryAt, WORDS_PER_READ } from "../chain/contracts";
import type { Rpc } from "../chain/rpc";
import { ListDaoError } from "../common/errors";
import { InclusionList } from "../protocol/inclusion-list";

/** A pool's list, checked against the registry's root. Only the words that differ from `known` are hashed. */
export async function readList(
  rpc: Rpc,
  registry: string,
  pool: string,
  block: number,
  known = new InclusionList(),
): Promise<InclusionList> {
  const contract = registryAt(rpc, registry, block);
  const root = await contract.currentRoot(pool);
  if (root === known.root) return known;

  const wordCount = await contract.wordCount(pool);
  const words: bigint[] = [];
  for (let from = 0; from < wordCount; from += WORDS_PER_READ) {
    words.push(...(await contract.getWords(pool, from, WORDS_PER_READ)));
  }
  // Only a reorg makes a list shorter.
  const list = words.length < known.words.length ? new InclusionList() : known.copy();
  list.setWords(words.entries());
  if (list.root === root) return list;
  if (known.root !== 0n) return readList(rpc, registry, pool, block);
  throw new ListDaoError(
    "ROOT_MISMATCH",
    "The list from the node does not match the registry's root: try another node",
  );
}
