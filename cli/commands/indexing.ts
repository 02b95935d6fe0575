import { bindDatabase } from "../../keeper/indexing/bind";
import { Indexer } from "../../keeper/indexing/indexer";
import { forgetRewardEvents } from "../../rewards/indexing/reward-events";
import { lockDatabase } from "../../service/database/open";
import { connectChain } from "../chain";
import type { Invocation } from "../command";
import { createLog } from "../log";
import { progressBar } from "../progress";
import type { INDEX_SETTINGS, NameIn } from "../settings/groups";
import { stopSignal } from "../stop-signal";

type IndexInvocation = Invocation<NameIn<typeof INDEX_SETTINGS>, object>;

export const index = ({ settings }: IndexInvocation) => catchUp(settings, { reindex: false });

export const reindex = ({ settings }: IndexInvocation) => catchUp(settings, { reindex: true });

async function catchUp(settings: IndexInvocation["settings"], options: { reindex: boolean }): Promise<void> {
  const [log, signal] = [await createLog(settings.LOG_LEVEL), stopSignal()];
  const { deployment, rpc } = await connectChain(settings, signal);
  const { db, close } = await lockDatabase(settings.DATABASE_URL);
  const bar = progressBar("Indexing");
  try {
    await bindDatabase(db, rpc, deployment, { ...options, alsoForget: forgetRewardEvents });
    const onProgress = (block: number, head: number) =>
      bar.show(block - deployment.startBlock, head - deployment.startBlock);
    const finalityDepth = settings.FINALITY_DEPTH;
    const indexer = await Indexer.open({ db, rpc, deployment, finalityDepth, log, signal, onProgress });
    const { head, finalBlock } = await indexer.sync().finally(bar.end);
    log.info({ block: head.number, finalBlock }, "The index is at the head");
  } finally {
    await close();
  }
}
