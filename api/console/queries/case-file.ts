import { getAddress } from "ethers";
import { explain, getProgress, type RegistryState } from "../../../keeper";
import { clockSeconds } from "../../../sdk/common/time";
import { getMeta } from "../../../service/database/meta";
import type { Db } from "../../../service/database/schema";
import { inSnapshot } from "../../../service/database/snapshot";
import { getDeposits } from "./browse";
import { getChainHistory } from "./chain-history";

/** Raise it when a field is removed or changes its meaning. */
const CASE_FILE_VERSION = 1;

export type CaseFile = NonNullable<Awaited<ReturnType<typeof getCaseFile>>>;

/** All that this keeper knows of a deposit, as of one moment. It is for reviewers only. */
export function getCaseFile(database: Db, registry: RegistryState, pool: number, id: number) {
  return inSnapshot(database, async (db) => {
    const [row] = await getDeposits(db, pool, [id]);
    const [deposit] = row ? await explain(db, registry, [row]) : [];
    if (!row || !deposit) return undefined;
    const { votes, listings } = await getChainHistory(db, row, registry.identity.address);
    return {
      format: "listdao-case-file",
      version: CASE_FILE_VERSION,
      createdAt: clockSeconds(),
      chainId: (await getMeta(db, "deployment"))?.chainId,
      keeper: getAddress(registry.identity.address),
      block: (await getProgress(db))?.block,
      deposit,
      onChain: {
        votes: votes.map(({ timestamp, vote, tx_hash }) => ({ timestamp, vote, txHash: tx_hash })),
        inclusions: listings.map(({ timestamp, epoch, isListed, tx_hash }) => {
          return { timestamp, epoch, isIncluded: isListed, txHash: tx_hash };
        }),
      },
    };
  });
}
