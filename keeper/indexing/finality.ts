import { type Block, getBlock, getFinalizedBlock } from "../../sdk/chain/blocks";
import type { Rpc } from "../../sdk/chain/rpc";
import { ListDaoError } from "../../sdk/errors";
import { getMeta, setMeta } from "../store/meta";
import { thinProgress } from "../store/progress";
import type { Db } from "../store/schema";

export const isCanonical = async (rpc: Rpc, { block, hash }: { block: number; hash: string }): Promise<boolean> =>
  (await getBlock(rpc, block)).hash === hash;

/** Records the newest block that is deep enough under an indexed `head` and, where the chain says, finalized. */
export async function advanceFinality(
  db: Db,
  rpc: Rpc,
  head: Block,
  depth: number,
  key: "final" | "rewardsFinal" = "final",
): Promise<number> {
  const recorded = await getMeta(db, key);
  const recordedBlock = recorded?.block ?? -1;
  if (head.number - depth <= recordedBlock) return recordedBlock;

  const finalized = await getFinalizedBlock(rpc);
  // A chain does not lose the tag: a node that lacks it now is still syncing.
  if (!finalized && recorded?.chainHasTag) return recordedBlock;
  if (finalized && recorded && !recorded.chainHasTag) await setMeta(db, key, { ...recorded, chainHasTag: true });
  const block = Math.min(head.number - depth, finalized?.number ?? head.number);
  if (block <= recordedBlock) return recordedBlock;

  const { hash, timestamp } = await getBlock(rpc, block);
  if (!(await isCanonical(rpc, { block: head.number, hash: head.hash }))) return recordedBlock;
  await setMeta(db, key, { block, hash, timestamp, chainHasTag: finalized !== undefined });
  if (key === "final") await thinProgress(db, block);
  return block;
}

/** Halts for good if a reorg has replaced the block recorded as final: votes may now be on other deposits. */
export async function haltIfFinalReplaced(db: Db, rpc: Rpc): Promise<void> {
  const final = await getMeta(db, "final");
  if (!final || (await isCanonical(rpc, final))) return;
  const message = `A reorg replaced block ${final.block}, which was recorded as final. Publishing is halted: check the node, then run \`listdao reindex\``;
  await setMeta(db, "halted", message);
  throw new ListDaoError("HALTED", message);
}
