import type { Deployment } from "../deployment";
import { ListDaoError } from "../errors";
import { InclusionList } from "../protocol/inclusion-list";
import { NoteTree } from "../protocol/note-tree";
import { getBlock } from "./blocks";
import { registryAt } from "./contracts";
import type { ChainEvent } from "./events";
import { readHistory } from "./history";
import type { Rpc } from "./rpc";

const WORDS_PER_CALL = 1_024;

/** All that a proof needs of a pool, as of the newest block. Every reader makes the same requests. */
export async function readPool(rpc: Rpc, deployment: Deployment, pool: string) {
  const head = await getBlock(rpc, "latest");
  const deposits: ChainEvent<"Deposited">[] = [];
  const commitments: bigint[] = [];
  let checkpoint = { noteRoot: 0n, noteCount: 0 };
  const range = { contracts: [pool], fromBlock: deployment.startBlock, toBlock: head.number };
  for await (const { events } of readHistory(rpc, range)) {
    for (const event of events) {
      if (event.name === "Deposited") deposits.push(event);
      if (event.name === "Deposited") commitments.push(event.commitment);
      if (event.name === "Withdrawn" && event.change !== 0n) commitments.push(event.change);
      if (event.name === "Checkpointed") checkpoint = event;
    }
  }

  const noteTree = new NoteTree(commitments.slice(0, checkpoint.noteCount));
  if (noteTree.root !== checkpoint.noteRoot) {
    throw new ListDaoError("ROOT_MISMATCH", "The node's events do not lead to the pool's checkpoint: try another node");
  }
  return { head, deposits, noteTree, list: await readList(rpc, deployment.registry, pool, head.number) };
}

/** A pool's list, checked against the registry's root. */
export async function readList(rpc: Rpc, registry: string, pool: string, block: number): Promise<InclusionList> {
  const contract = registryAt(rpc, registry, block);
  const [wordCount, root] = await Promise.all([contract.wordCount(pool), contract.currentRoot(pool)]);
  const words: bigint[] = [];
  for (let from = 0; from < wordCount; from += WORDS_PER_CALL) {
    words.push(...(await contract.getWords(pool, from, WORDS_PER_CALL)));
  }
  const list = new InclusionList(words);
  if (list.root !== root) {
    throw new ListDaoError("ROOT_MISMATCH", "The node's list does not lead to the registry's root: try another node");
  }
  return list;
}
