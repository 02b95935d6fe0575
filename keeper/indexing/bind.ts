import { getBlock } from "../../sdk/chain/blocks";
import type { Rpc } from "../../sdk/chain/rpc";
import { type Deployment, usesDevelopmentKey } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { deleteMeta, getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { savePools } from "../state/pools";
import { getProgress } from "../state/progress";
import { abandonTransactions, rollBack } from "./rollback";

interface BindOptions {
  reindex?: boolean;
  /** For another part's copy of chain data. It runs in a reindex's transaction. */
  alsoForget?(db: Db): Promise<void>;
}

/**
 * Ties a new database to a deployment, and refuses one that holds another's data.
 * With `reindex` it also forgets what the chain said, and lifts a halt. Reviews and screening evidence stay.
 */
export async function bindDatabase(
  db: Db,
  rpc: Rpc,
  deployment: Deployment,
  { reindex = false, alsoForget }: BindOptions = {},
): Promise<void> {
  const { binding, isNew } = await checkBinding(db, rpc, deployment, { reindex });
  await db.transaction().execute(async (trx) => {
    await setMeta(trx, "deployment", binding);
    await setMeta(trx, "developmentKey", usesDevelopmentKey(deployment));
    const addresses = deployment.pools.map((pool) => pool.address.toLowerCase());
    const added = await savePools(trx, addresses);
    if (reindex) {
      await rollBack(trx);
      await alsoForget?.(trx);
      await abandonTransactions(trx);
      await deleteMeta(trx, "final", "halted", "stalledFinality", "publishedHour");
    } else if (!isNew && added.length > 0) {
      // The spans since a new pool was deployed were read without it.
      const starts = deployment.pools
        .filter((pool) => added.includes(pool.address.toLowerCase()))
        .map((pool) => (typeof pool.startBlock === "number" ? pool.startBlock : binding.startBlock));
      await rollBack(trx, (await getProgress(trx, Math.min(...starts)))?.block);
    }
  });
}

/** Refuses a database that holds another deployment's data. It writes nothing, so it needs no lock. */
export async function checkBinding(db: Db, rpc: Rpc, deployment: Deployment, { reindex = false } = {}) {
  const stored = await getMeta(db, "deployment");
  const { chainId } = deployment;
  const registry = deployment.registry.toLowerCase();
  if (stored && (stored.chainId !== chainId || stored.registry !== registry)) {
    const holds = `registry ${stored.registry} on chain ${stored.chainId}`;
    throw new ListDaoError(
      "DATABASE",
      `The database belongs to another deployment (${holds}): set another DATABASE_URL`,
    );
  }
  // A restarted local chain gives the same id and addresses to another history.
  const startBlock = stored && !reindex ? stored.startBlock : deployment.startBlock;
  const startBlockHash = (await getBlock(rpc, startBlock)).hash;
  if (stored && !reindex && stored.startBlockHash !== startBlockHash) {
    const advice = "set another DATABASE_URL, or run `listdao reindex`";
    throw new ListDaoError("DATABASE", `The database belongs to another deployment at the same addresses: ${advice}`);
  }
  return { binding: { chainId, registry, startBlock, startBlockHash }, isNew: !stored };
}
