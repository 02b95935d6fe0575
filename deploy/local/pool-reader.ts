import { decodeLogs } from "../../sdk/chain/events";
import { Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import type { Deployment } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { NoteTree } from "../../sdk/protocol/note-tree";
import { readList } from "../../sdk/sync/list";

/** All that a proof needs of a pool, as of the newest block. */
export async function readPool(rpc: Rpc, deployment: Deployment, pool: string) {
  const follower = new Follower(rpc);
  const head = await follower.head();
  const commitments: bigint[] = [];
  let checkpoint = { noteRoot: 0n, noteCount: 0 };
  const range = { contracts: [pool], fromBlock: deployment.startBlock, toBlock: head.number };
  for await (const { events } of follower.events(decodeLogs, range)) {
    for (const event of events) {
      if (event.name === "Deposited") commitments.push(event.commitment);
      if (event.name === "Withdrawn" && event.change !== 0n) commitments.push(event.change);
      if (event.name === "Checkpointed") checkpoint = event;
    }
  }

  const noteTree = new NoteTree(commitments.slice(0, checkpoint.noteCount));
  if (noteTree.root !== checkpoint.noteRoot) {
    throw new ListDaoError("ROOT_MISMATCH", "The node's events do not lead to the pool's checkpoint: try another node");
  }
  return { noteTree, list: await readList(rpc, deployment.registry, pool, head.number) };
}
