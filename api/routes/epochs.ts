import { z } from "zod";
import { isoTimeWithMs } from "../../sdk/common/time";
import { idsIn } from "../../sdk/protocol/bitmap";
import { groupBy } from "../../service/database/batches";
import { listParameters, poolParameters } from "../http/parameters";
import { count, hex32, time } from "../http/replies";
import { countListed } from "../reading/deposit-listings";
import type { Listing } from "../reading/listing";
import { getChanges, getDepositsById, getEpochsFrom } from "../reading/queries/epochs";
import { listRoute } from "../replying/route";

const EPOCHS_AT_ONCE = 100;
const CHANGES_AT_ONCE = 1_000;

const epochReply = z.object({
  epoch: count,
  merkle_root: hex32,
  timestamp: time,
  block: count,
  txhash: hex32,
  deposit_count: count,
  added: count,
  removed: count,
  is_valid: z.boolean().describe("Whether the registry now accepts its root"),
});

const epochListing: Listing<z.output<typeof epochReply>, number> = {
  name: "epochs",
  start: Number.MAX_SAFE_INTEGER,
  // A later epoch can void a root, or bring it back.
  dependsOn: async (snapshot, list) => [
    snapshot.indexVersion.rollbacks,
    (await snapshot.list({ pool: list.poolAddress })).epoch,
  ],
  count: async (_snapshot, list) => list.epoch,
  async slice(snapshot, list, after) {
    const rows = await getEpochsFrom(snapshot.db, list.pool, Math.min(after - 1, list.epoch), EPOCHS_AT_ONCE);
    const [newest, oldest] = [rows[0], rows.at(-1)];
    if (!newest || !oldest) return { entries: [], after: undefined };
    const changes = groupBy(await getChanges(snapshot.db, oldest, newest), (change) => change.epoch);
    const lastRemoval = await snapshot.lastRemoval(list.pool);
    const itemOf = ({ epoch, root, timestamp, block, tx_hash, deposit_count, lastWithRoot }: typeof newest) => {
      const sum = (kind: "added" | "removed") => countListed((changes.get(epoch) ?? []).map((word) => word[kind]));
      const published = { epoch, merkle_root: root, timestamp: isoTimeWithMs(timestamp), block, txhash: tx_hash };
      const is_valid = lastWithRoot >= lastRemoval;
      return { ...published, deposit_count, added: sum("added"), removed: sum("removed"), is_valid };
    };
    return { entries: rows.map((row) => [row.epoch, itemOf(row)]), after: oldest.epoch > 1 ? oldest.epoch : undefined };
  },
};

const epochs = listRoute(
  {
    path: "/epochs",
    scope: "pools",
    summary: "Each publication of a pool's list",
    description: "Newest first, with how many deposits each added and removed.",
    input: poolParameters,
    reply: z.array(epochReply),
  },
  () => epochListing,
);

const changeReply = z.object({ deposit_id: count, commitment: hex32, change: z.enum(["added", "removed"]) });

const changeListing: Listing<z.output<typeof changeReply>, number> = {
  name: "changes",
  start: -1,
  async slice({ db }, { pool, published }, after) {
    const words = published ? await getChanges(db, published, published) : [];
    const removed = new Set(words.flatMap((word) => idsIn(word.wordIndex, word.removed)));
    const all = words.flatMap((word) => idsIn(word.wordIndex, word.added | word.removed));
    const ids = all.filter((id) => id > after).slice(0, CHANGES_AT_ONCE);
    const deposits = await getDepositsById(db, pool, ids);
    return {
      entries: deposits.map(({ id, commitment }) => [
        id,
        { deposit_id: id, commitment, change: removed.has(id) ? "removed" : "added" },
      ]),
      after: ids[CHANGES_AT_ONCE - 1],
    };
  },
};

const epochChanges = listRoute(
  {
    path: "/epoch_changes",
    scope: "pools",
    summary: "The deposits that one epoch added and removed",
    description: "In the order of the deposits. By default, of the newest epoch.",
    input: listParameters,
    reply: z.array(changeReply),
  },
  () => changeListing,
);

export const epochRoutes = [epochs, epochChanges];
