import { type Block, getBlock, isOnChain } from "../../sdk/chain/blocks";
import type { Follower } from "../../sdk/chain/follower";
import { FINALITY_PATIENCE } from "../../sdk/chain/heads";
import type { Rpc } from "../../sdk/chain/rpc";
import { ListDaoError } from "../../sdk/common/errors";
import { formatDuration } from "../../sdk/common/time";
import { deleteMeta, getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { thinProgress } from "../state/progress";

/** Records the newest block that is deep enough under an indexed `head` and, where the chain says, finalized. */
export async function advanceFinality(
  db: Db,
  follower: Follower,
  head: Block,
  depth: number,
  key: "final" | "rewardsFinal" = "final",
): Promise<number> {
  const { rpc } = follower;
  const recorded = await getMeta(db, key);
  const recordedBlock = recorded?.block ?? -1;
  if (head.number - depth <= recordedBlock) return recordedBlock;

  const finalized = await follower.finalized(head);
  // A chain does not lose the tag: a node that lacks it now is still syncing.
  if (!finalized && recorded?.chainHasTag) return recordedBlock;
  if (finalized && recorded && !recorded.chainHasTag) await setMeta(db, key, { ...recorded, chainHasTag: true });
  const block = Math.min(head.number - depth, finalized?.number ?? head.number);
  if (block <= recordedBlock) return recordedBlock;

  const { hash, timestamp } = await getBlock(rpc, block);
  if (!(await isOnChain(rpc, head.number, head.hash))) return recordedBlock;
  await setMeta(db, key, { block, hash, timestamp, chainHasTag: finalized !== undefined });
  if (key === "final") await thinProgress(db, block);
  return block;
}

/** Notes, for the alerts, whether a block that is deep enough has waited too long for the chain to finalize it. */
export async function noteStalledFinality(db: Db, rpc: Rpc, head: Block, depth: number): Promise<void> {
  const final = await getMeta(db, "final");
  const mayBeStalled =
    final && final.block < head.number - depth && head.timestamp - final.timestamp > FINALITY_PATIENCE;
  const waited = mayBeStalled ? head.timestamp - (await getBlock(rpc, final.block + 1)).timestamp : 0;
  if (waited > FINALITY_PATIENCE) {
    const cause = `No node has finalized a block after ${final?.block} for ${formatDuration(waited)}`;
    await setMeta(db, "stalledFinality", `${cause}, so later deposits get no vote. Add the URL of another node`);
  } else if (await getMeta(db, "stalledFinality")) await deleteMeta(db, "stalledFinality");
}

/** Halts for good if a reorg has replaced the block recorded as final: votes may now be on other deposits. */
export async function haltIfFinalReplaced(db: Db, rpc: Rpc): Promise<void> {
  const final = await getMeta(db, "final");
  if (!final || (await isOnChain(rpc, final.block, final.hash))) return;
  const message = `A reorg replaced block ${final.block}, which was recorded as final. Publishing is halted: check the node, then run \`listdao reindex\``;
  await setMeta(db, "halted", message);
  throw new ListDaoError("HALTED", message);
}
