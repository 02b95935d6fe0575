import { getAddress, ZeroAddress } from "ethers";
import { z } from "zod";
import type { StoredPool } from "../../keeper";
import { addressSchema } from "../../sdk/common/address";
import type { Deployment } from "../../sdk/common/deployment";
import { getMeta } from "../../service/database/meta";
import { poolParameters } from "../http/parameters";
import { amount, checksummed, count, hex32, time } from "../http/replies";
import { countListed } from "../reading/deposit-listings";
import { publicStatusCounts } from "../reading/public-verdicts";
import { getSettings } from "../reading/queries/settings";
import type { Snapshot } from "../reading/snapshot";
import { catchUpTotal, type Total } from "../reading/totals";
import { route } from "../replying/route";

const total = z.object({ count, amount });

const poolReply = z.object({
  address: checksummed,
  asset: checksummed
    .nullable()
    .describe("The zero address for ETH. Null if the server's deployment file does not say."),
  denomination: amount
    .nullable()
    .describe("In the asset's smallest unit, and 0 for a pool of any amounts. Null as for `asset`."),
  is_served: z.boolean().describe("False once it has left this keeper's deployment file"),
  is_paused: z.boolean(),
  waiting_period: count.nullable().describe("In seconds. Null if the pool is not registered."),
  minimum_deposit: amount.nullable(),
  maximum_deposit: amount.nullable(),
  sanctions_oracle: checksummed.nullable(),
  merkle_root: hex32,
  epoch: count,
  published_at: time.nullable(),
  listed: count.describe("The deposits on the list"),
  deposits: total,
  withdrawals: total,
  exits: total,
  statuses: z
    .object({ included: count, waiting: count, review: count, flagged: count, exited: count, undecided: count })
    .describe("The deposits by the status that `/deposit_status` gives them."),
});

const pools = route(
  {
    path: "/pools",
    scope: "pools",
    summary: "The pools, with their settings and statistics",
    description: "The default pool comes first. With `pool`, only that one is given.",
    input: poolParameters,
    reply: z.array(poolReply),
  },
  async ({ pool }, { reader, deployment }) => {
    for (;;) {
      const answer = await reader.readStep(async (snapshot) => {
        const description = await snapshot.describe(await snapshot.list({ pool }));
        const data = [];
        for (const stored of await snapshot.pools()) {
          if (pool !== undefined && stored.address !== pool) continue;
          const described = await describePool(snapshot, stored, deployment);
          if (!described) return undefined;
          data.push(described);
        }
        return { data, snapshot, description };
      });
      if (answer) return answer;
    }
  },
);

const totalOf = ({ count, sum }: Total) => ({ count, amount: `${sum}` });

const termsSchema = z.object({
  asset: addressSchema.nullable().catch(null),
  denomination: amount.nullable().catch(null),
});

/** No event holds these, so they come from the deployment file, if that is of the database's chain and registry. */
async function termsOf({ db }: Snapshot, pool: string, deployment: Deployment | undefined) {
  const bound = await getMeta(db, "deployment");
  const isSame = bound?.chainId === deployment?.chainId && bound?.registry === deployment?.registry.toLowerCase();
  const recorded = isSame ? deployment?.pools.find(({ address }) => address.toLowerCase() === pool) : undefined;
  return termsSchema.parse(recorded ?? {});
}

/** Gives nothing while the pool's totals are still being added up. */
async function describePool(
  snapshot: Snapshot,
  { id, address, position }: StoredPool,
  deployment: Deployment | undefined,
) {
  const deposits = await catchUpTotal(snapshot, id, "deposits");
  const withdrawals = deposits && (await catchUpTotal(snapshot, id, "withdrawals"));
  const exits = withdrawals && (await catchUpTotal(snapshot, id, "exits"));
  if (!deposits || !withdrawals || !exits) return undefined;

  const { db } = snapshot;
  const list = await snapshot.list({ pool: address });
  const { merkle_root, epoch, timestamp } = await snapshot.describe(list);
  const { sanctions_oracle: oracle = ZeroAddress, ...settings } = await getSettings(db, address);
  return {
    address: getAddress(address),
    ...(await termsOf(snapshot, address, deployment)),
    is_served: position !== null,
    is_paused: settings.paused === "true",
    waiting_period: settings.waiting_period === undefined ? null : Number(settings.waiting_period),
    minimum_deposit: settings.minimum_deposit ?? null,
    maximum_deposit: settings.maximum_deposit ?? null,
    sanctions_oracle: oracle === ZeroAddress ? null : getAddress(oracle),
    merkle_root,
    epoch,
    published_at: timestamp,
    listed: await snapshot.untilReorg(`listed ${id} ${epoch}`, async () => countListed(await snapshot.words(list))),
    deposits: totalOf(deposits),
    withdrawals: totalOf(withdrawals),
    exits: totalOf(exits),
    statuses: await snapshot.untilNextVerdict(`statuses ${id} ${list.depositCount} ${exits.count}`, () =>
      publicStatusCounts(snapshot, list),
    ),
  };
}

export const poolRoutes = [pools];
