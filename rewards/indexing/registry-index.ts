import { bindDatabase, checkBinding, Indexer, type IndexerOptions } from "../../keeper";
import { isOnChain } from "../../sdk/chain/blocks";
import { ListDaoError } from "../../sdk/common/errors";
import { getMeta } from "../../service/database/meta";
import { inSnapshot } from "../../service/database/snapshot";
import { type Period, VOTE_GRACE } from "../formula/period";
import { getUnindexedPools, type Participation, readParticipation } from "./participation";

export interface RegistryChain extends IndexerOptions {
  /** Without the keeper's lock, the index is read as far as the keeper that has it has come. */
  hasLock: boolean;
}

export interface FinalParticipation extends Participation {
  /** Whether every vote that could count is final. */
  isFinished: boolean;
  /** Pools of the registry that the deployment file lacks, and whose deposits were therefore not counted. */
  missingPools: string[];
}

/** Brings the registry's index up to date, unless a keeper is doing that, and counts its final blocks. */
export async function participationIn(chain: RegistryChain, period: Period): Promise<FinalParticipation> {
  const { db, rpc, deployment } = chain;
  if (chain.hasLock) {
    await bindDatabase(db, rpc, deployment);
    await (await Indexer.open(chain)).sync();
  } else await checkBinding(db, rpc, deployment);

  const { final, ...counted } = await inSnapshot(db, async (snapshot) => {
    const halted = await getMeta(snapshot, "halted");
    if (halted) throw new ListDaoError("HALTED", halted);
    if ((await getMeta(snapshot, "syncedAt")) === undefined) {
      throw new ListDaoError("DATABASE", "Another process is still indexing the registry: try again when it is done");
    }
    const final = await getMeta(snapshot, "final");
    const participation = await readParticipation(snapshot, period, final?.block ?? -1);
    return { ...participation, final, missingPools: await getUnindexedPools(snapshot, period.end) };
  });
  if (!final) return { ...counted, isFinished: false };
  if (!(await isOnChain(rpc, final.block, final.hash))) {
    throw new ListDaoError(
      "HALTED",
      `The node's block ${final.block} differs from the one that the index recorded as final`,
    );
  }
  return { ...counted, isFinished: final.timestamp >= period.end + VOTE_GRACE };
}
