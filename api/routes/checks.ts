import { getAddress } from "ethers";
import { z } from "zod";
import { getExit, getProgress } from "../../keeper";
import { isoTimeWithMs } from "../../sdk/common/time";
import { HttpError } from "../http/errors";
import { address, hash, listParameters, poolParameters, repeated, wholeNumber } from "../http/parameters";
import { amount, checksummed, count, hex32, time } from "../http/replies";
import { publicVerdictOf } from "../reading/public-verdicts";
import { findDeposit, getBallot } from "../reading/queries/deposits";
import { getListedDepositors } from "../reading/queries/membership";
import { getSettings } from "../reading/queries/settings";
import { route } from "../replying/route";

const MOST_ITEMS = 1_000;

const checkAddress = route(
  {
    path: "/check_address",
    scope: "checks",
    summary: "Whether an address or a deposit is included",
    description:
      "An address is included when one of its deposits is on the list and none is flagged. A flag counts once this keeper's vote, or a bar, is mined. With both `address` and `commitment`, that deposit must be on the list and be that address's. What is unknown is `false`.",
    input: listParameters
      .extend({
        address: address.optional().describe("A depositor. This or `commitment` is required."),
        commitment: hash.optional().describe("A deposit's commitment, in hex or decimal."),
      })
      .refine((input) => input.address ?? input.commitment, "address or commitment is required"),
    reply: z.object({ is_included: z.boolean() }),
  },
  async (choice, { checker }) => {
    const { address, commitment } = choice;
    const [addresses, commitments] = commitment === undefined ? [[address ?? ""], []] : [[], [commitment]];
    const { snapshot, list, description, ...found } = await checker.check({ choice, addresses, commitments });
    const [depositor] = found.depositors;
    const is_included = found.areIncluded[0] ?? (depositor !== null && (address ?? depositor) === depositor);
    return { data: { is_included }, snapshot, list, description };
  },
);

const batch = listParameters
  .extend({
    addresses: repeated(address, MOST_ITEMS).describe("Depositors. In a query, repeat `addresses` or `addresses[]`."),
    commitments: repeated(hash, MOST_ITEMS).describe("Commitments, in hex or decimal."),
  })
  .refine(({ addresses, commitments }) => addresses ?? commitments, "addresses or commitments is required")
  .refine(
    ({ addresses = [], commitments = [] }) => addresses.length + commitments.length <= MOST_ITEMS,
    `addresses and commitments take at most ${MOST_ITEMS} items together`,
  );

const checkAddresses = (method: "get" | "post") =>
  route(
    {
      method,
      path: "/check_addresses",
      scope: "checks",
      summary: `Check up to 1,000 addresses and deposits, given in ${method === "get" ? "the query" : "a JSON body"}`,
      description: "One answer for each address in order, and then one for each commitment.",
      input: batch,
      reply: z.array(z.boolean()),
    },
    async (choice, { checker }) => {
      const { addresses = [], commitments = [] } = choice;
      const { areIncluded, depositors, ...context } = await checker.check({ choice, addresses, commitments });
      return { data: [...areIncluded, ...depositors.map((depositor) => depositor !== null)], ...context };
    },
  );

const depositStatus = route(
  {
    path: "/deposit_status",
    scope: "checks",
    summary: "Where one deposit stands, and the class of reason",
    description:
      "`is_included`, `is_barred`, `exit` and `votes` are the chain's. `status` and `reason` are this keeper's verdict, which may not be on chain yet, and are null until it has one. For a depositor with a deposit on a list they follow the chain: they show no review, and no flag before it is mined.",
    input: poolParameters
      .extend({
        commitment: hash.optional().describe("The deposit's commitment. Give this or `deposit_id`."),
        deposit_id: wholeNumber(0, 2 ** 24 - 1)
          .optional()
          .describe("The deposit's number in its pool, from 0."),
      })
      .refine(
        ({ commitment, deposit_id }) => (commitment === undefined) !== (deposit_id === undefined),
        "commitment or deposit_id is required, and not both",
      ),
    reply: z.object({
      deposit_id: count,
      commitment: hex32,
      depositor: checksummed,
      value: amount,
      txhash: hex32,
      block: count,
      deposited_at: time,
      eligible_at: time.nullable().describe("When its waiting period ends. Null if the pool is not registered."),
      is_final: z.boolean(),
      is_included: z.boolean(),
      is_barred: z.boolean(),
      exit: z
        .object({ txhash: hex32, block: count, exited_at: time, amount })
        .nullable()
        .describe("Set once its depositor has taken back what remained of it, whatever its status."),
      status: z.enum(["waiting", "included", "review", "flagged", "exited"]).nullable(),
      reason: z
        .enum([
          "too_young",
          "stale_list",
          "unscreened",
          "cleared",
          "uncertain",
          "unexplained_flag",
          "sanctions",
          "risk",
          "reviewer",
          "barred",
          "non_compliant_withdrawal",
          "untrusted_key",
          "exited",
        ])
        .nullable(),
      quorum: count.describe("The votes that it needs to join the list"),
      votes: z.array(z.object({ keeper: checksummed, vote: z.enum(["include", "flag", "none"]) })),
    }),
  },
  ({ pool, commitment, deposit_id: id = 0 }, { reader }) =>
    reader.read(async (snapshot) => {
      const { db, indexVersion } = snapshot;
      const list = await snapshot.list({ pool });
      const deposit = await findDeposit(db, list.pool, commitment === undefined ? { id } : { commitment });
      if (!deposit) throw new HttpError(404, `${commitment ? "commitment" : "deposit_id"} is no deposit of this pool`);
      const { waiting_period } = await getSettings(db, list.poolAddress);
      const { votes, quorum, isBarred } = await getBallot(db, list.pool, deposit.id);
      const [listedDepositor] = await getListedDepositors(db, [[deposit.commitment, list]]);
      const eligibleAt = waiting_period === undefined ? undefined : deposit.timestamp + Number(waiting_period);
      const now = (await getProgress(db))?.timestamp ?? 0;
      const isOldEnough = now >= (eligibleAt ?? Number.POSITIVE_INFINITY);
      const exit = await getExit(db, { pool: list.pool, id: deposit.id });
      const data = {
        deposit_id: deposit.id,
        commitment: deposit.commitment,
        depositor: getAddress(deposit.depositor),
        value: deposit.value,
        txhash: deposit.tx_hash,
        block: deposit.block,
        deposited_at: isoTimeWithMs(deposit.timestamp),
        eligible_at: eligibleAt === undefined ? null : isoTimeWithMs(eligibleAt),
        is_final: deposit.block <= indexVersion.finalBlock,
        is_included: listedDepositor !== null,
        is_barred: isBarred,
        exit: exit
          ? { txhash: exit.txHash, block: exit.block, exited_at: isoTimeWithMs(exit.timestamp), amount: exit.amount }
          : null,
        ...(await publicVerdictOf(db, { ...deposit, pool: list.pool }, { isOldEnough })),
        quorum,
        votes: votes.map(({ keeper, vote }) => ({ keeper: getAddress(keeper), vote })),
      };
      return { data, snapshot, description: await snapshot.describe(list) };
    }),
);

export const checkRoutes = [checkAddress, checkAddresses("get"), checkAddresses("post"), depositStatus];
