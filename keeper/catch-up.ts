import { connectChain } from "../service/chain/connect";
import { lockDatabase } from "../service/database/open";
import { createLog } from "../service/logging/log";
import { progressBar } from "../service/logging/progress";
import type { Settings } from "../service/settings/setting";
import { bindDatabase } from "./indexing/bind";
import { Indexer } from "./indexing/indexer";
import type { INDEX_SETTINGS } from "./settings";

/** Brings the database to the chain's head, with no screening and no votes. */
export async function catchUp(
  settings: Settings<typeof INDEX_SETTINGS>,
  binding: Parameters<typeof bindDatabase>[3],
  signal: AbortSignal,
): Promise<void> {
  const log = await createLog(settings.LOG_LEVEL);
  const { deployment, rpc } = await connectChain(settings, signal);
  const { db, close } = await lockDatabase(settings.DATABASE_URL);
  const bar = progressBar("Indexing");
  try {
    await bindDatabase(db, rpc, deployment, binding);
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
