import { getBlock } from "../sdk/chain/blocks";
import type { Rpc } from "../sdk/chain/rpc";
import type { Deployment } from "../sdk/common/deployment";
import { ListDaoError } from "../sdk/common/errors";
import { getMeta, setMeta } from "../service/database/meta";
import { type LockedDatabase, tryLockDatabase } from "../service/database/open";
import type { Db } from "../service/database/schema";

const refuse = (problem: string) => new ListDaoError("DATABASE", `The database of RELAYER_DATABASE_URL ${problem}`);

/** Opens the database of the journal and the lists' copies, as its only user. */
export async function lockRelayerDatabase(url: string, rpc: Rpc, deployment: Deployment): Promise<LockedDatabase> {
  // A restarted local chain gives the same id and addresses to another history.
  const chain = `${deployment.chainId} ${(await getBlock(rpc, deployment.startBlock)).hash}`;
  const locked = await tryLockDatabase(url);
  if (!locked) throw refuse("is in use by another relayer or a keeper: stop that, or set another");
  try {
    await bind(locked.db, chain);
    return locked;
  } catch (error) {
    await locked.close();
    throw error;
  }
}

async function bind(db: Db, chain: string): Promise<void> {
  if (await getMeta(db, "deployment")) throw refuse("is a keeper's: give the relayer its own");
  if (((await getMeta(db, "relayer")) ?? chain) !== chain)
    throw refuse("belongs to another deployment: choose another database");
  await setMeta(db, "relayer", chain);
}
