import { getAddress, ZeroHash } from "ethers";
import { z } from "zod";
import { isoTimeWithMs } from "../../sdk/common/time";
import { toHex32 } from "../../sdk/protocol/field";
import { undecided } from "../http/errors";
import { hash, listParameters, poolParameters } from "../http/parameters";
import { amount, checksummed, count, hex32, time } from "../http/replies";
import { excludedAddresses, includedAddresses } from "../reading/address-listings";
import { depositListing } from "../reading/deposit-listings";
import type { Listing } from "../reading/listing";
import { publicFlagsVersion } from "../reading/public-verdicts";
import { getNonCompliant } from "../reading/queries/transfers";
import { listRoute } from "../replying/route";

const ROWS_AT_ONCE = 400;

const inclusionList = listRoute(
  {
    path: "/inclusion_list",
    scope: "lists",
    summary: "The included addresses",
    description: "Each address for which `/check_address` says `true`, once, in ascending order.",
    input: listParameters,
    reply: z.array(checksummed),
  },
  () => includedAddresses,
);

const exclusionList = listRoute(
  {
    path: "/exclusion_list",
    scope: "lists",
    summary: "The deposits that are not on the list",
    description: "In the order in which they were made. Most are only waiting: `/deposit_status` says why.",
    input: listParameters,
    reply: z.array(z.object({ txhash: hex32, commitment: hex32 })),
  },
  () =>
    depositListing("excluded deposits", "exclusion", ({ tx_hash, commitment }) => ({ txhash: tx_hash, commitment })),
);

const side = z.enum(["inclusion", "exclusion"], "must be inclusion or exclusion");

const association = listRoute(
  {
    path: "/historical_association_by_merkle",
    scope: "lists",
    summary: "The commitments on one side of a published root",
    description: "In the order of their deposits. `timestamp` is the epoch's.",
    input: listParameters.extend({
      merkle_root: hash.describe("A root that the registry has had for this pool, in hex or decimal."),
      type: side.default("inclusion").describe("The side of the list."),
    }),
    reply: z.object({ merkle_root: hex32, timestamp: time, type: side, association_set: z.array(hex32) }),
  },
  ({ merkle_root, type }) => ({
    ...depositListing(`${type} set`, type, (deposit) => deposit.commitment),
    frame: ({ published }) => [
      { merkle_root, timestamp: isoTimeWithMs(published?.timestamp ?? 0), type },
      "association_set",
    ],
  }),
);

const excluded = listRoute(
  {
    path: "/excluded_addresses",
    scope: "lists",
    summary: "Depositors that are not included, and recipients of non-compliant withdrawals",
    description:
      "Each once, in ascending order. It is not a list of wrongdoers: a new depositor is on it while it waits, and anyone can send a withdrawal to a stranger.",
    input: listParameters,
    reply: z.array(checksummed),
  },
  () => excludedAddresses,
);

const payout = z.object({
  kind: z.enum(["withdrawal", "exit"]),
  txhash: hex32,
  block: count,
  timestamp: time,
  recipient: checksummed,
  amount,
  deposit_id: count.nullable().describe("Null for a withdrawal, whose deposit nobody knows"),
});

const payouts: Listing<z.output<typeof payout>, number> = {
  name: "non-compliant withdrawals",
  start: -1,
  dependsOn: async (snapshot, list) => [await publicFlagsVersion(snapshot, list), snapshot.indexVersion.block],
  async slice({ db, indexVersion }, list, after) {
    const rows = await getNonCompliant(db, indexVersion.ownKeys, list.pool, after, ROWS_AT_ONCE);
    if (rows.some((row) => row.is_undecided)) throw undecided();
    return {
      entries: rows.map(({ place, tx_hash: txhash, block, amount, deposit_id, ...row }) => {
        const [timestamp, recipient] = [isoTimeWithMs(row.timestamp), getAddress(row.recipient)];
        const kind = deposit_id === null ? "withdrawal" : "exit";
        return [place, { kind, txhash, block, timestamp, recipient, amount, deposit_id }];
      }),
      after: rows[ROWS_AT_ONCE - 1]?.place,
    };
  },
};

const nonCompliant = listRoute(
  {
    path: "/non_compliant_withdrawals",
    scope: "lists",
    summary: "Withdrawals that used no valid list, and exits of flagged deposits",
    description:
      "In the chain's order. An exit is here once this keeper's flag on its deposit, or a bar, is mined, and for as long as the deposit is flagged.",
    input: poolParameters,
    reply: z.array(payout),
  },
  () => payouts,
);

const words: Listing<string, number> = {
  name: "words",
  start: -1,
  async slice(snapshot, list, after) {
    const first = Math.max(after + 1, 0);
    const some = (await snapshot.words(list)).slice(first, first + ROWS_AT_ONCE);
    return {
      entries: some.map((word, i) => [first + i, toHex32(word)]),
      after: some.length === ROWS_AT_ONCE ? first + ROWS_AT_ONCE - 1 : undefined,
    };
  },
  frame: ({ epoch, published }) => [{ merkle_root: published?.root ?? ZeroHash, epoch }, "words"],
};

const bitmap = listRoute(
  {
    path: "/bitmap",
    scope: "lists",
    summary: "The list as the registry stores it",
    description:
      "Deposit `id` is included if bit `id % 256` of word `id / 256` is set, counting from the least significant. The root can be computed from the words.",
    input: listParameters,
    reply: z.object({ merkle_root: hex32, epoch: count, words: z.array(hex32) }),
  },
  () => words,
);

export const listRoutes = [inclusionList, exclusionList, association, excluded, nonCompliant, bitmap];
