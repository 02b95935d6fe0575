import type { Deployment } from "../deployment";
import { ListDaoError } from "../errors";
import { NoteTree } from "../protocol/note-tree";
import { readList } from "../sync/list";
import { getBlock } from "./blocks";
import type { ChainEvent } from "./events";
import { readHistory } from "./history";
import type { Rpc } from "./rpc";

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
