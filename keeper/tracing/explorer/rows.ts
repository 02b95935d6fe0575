// The rows of the account API's lists, in Etherscan's and Blockscout's dialects.
import { z } from "zod";
import { ETH, ISSUED, type Transfer } from "../tracer/types";

/** A row as the transfer that it shows. */
export interface Row extends Transfer {
  /** False where the explorer shows a value that stayed where it was. */
  hasMoved: boolean;
  /** Blockscout numbers a transaction's own call among its internal ones. */
  isOutermostCall?: boolean;
}

const WEI_PER_GWEI = 10n ** 9n;
const CALLS_THAT_MOVE_NOTHING = /^(delegatecall|callcode|staticcall)$/i;

const lowerCase = (pattern: RegExp) =>
  z
    .string()
    .regex(pattern)
    .transform((text) => text.toLowerCase());
const address = lowerCase(/^0x[0-9a-f]{40}$/i);
const hash = lowerCase(/^0x[0-9a-f]{64}$/i);
const addressOrNone = z.union([address, z.literal("")]).nullish();
const amount = lowerCase(/^\d{1,78}$/).transform(BigInt);
const blockNumber = lowerCase(/^\d{1,15}$/).transform(Number);
const optionalText = z.string().nullish();

export const placedRow = z.object({ blockNumber });

/** A contract's creation has no `to`. */
const payment = { blockNumber, to: addressOrNone, contractAddress: addressOrNone, value: amount };

/** Etherscan lists a balance of the first block as a transaction from "GENESIS". */
export const transactionRow = z
  .object({
    ...payment,
    hash: z.union([hash, lowerCase(/^GENESIS_\w+$/)]),
    from: z.union([address, z.literal("GENESIS").transform(() => ISSUED)]),
    isError: z.enum(["0", "1"]),
    txreceipt_status: optionalText,
  })
  .transform(
    (row): Row => ({
      ...ethPayment(row),
      hash: row.hash,
      hasMoved: row.isError === "0" && row.txreceipt_status !== "0",
    }),
  );

const internal = {
  ...payment,
  from: address,
  isError: z.enum(["0", "1"]),
  type: optionalText,
  callType: optionalText,
  index: z.union([z.string(), z.number()]).nullish(),
};

export const internalRow = z
  .union([z.object({ ...internal, hash }), z.object({ ...internal, transactionHash: hash })])
  .transform(
    (row): Row => ({
      ...ethPayment(row),
      hash: "hash" in row ? row.hash : row.transactionHash,
      hasMoved:
        row.isError === "0" && ![row.type, row.callType].some((type) => CALLS_THAT_MOVE_NOTHING.test(`${type}`)),
      isOutermostCall: `${row.index}` === "0",
    }),
  );

/** A row of any other token is left unread, since its contract chooses what it says. */
export const tokenRow = (tokens: ReadonlySet<string>) =>
  z.union([
    z.object({ contractAddress: address.refine((token) => !tokens.has(token)) }).transform(() => undefined),
    z
      .object({ blockNumber, hash, from: address, to: address, contractAddress: address, value: amount })
      .transform(({ blockNumber: block, hash, from, to, contractAddress: asset, value: amount }): Row => {
        return { hash, block, from, to, asset, amount, hasMoved: true };
      }),
  ]);

/** It is in no transaction, so its number stands for a hash. */
export const beaconWithdrawalRow = z.object({ blockNumber, address, amount, withdrawalIndex: amount }).transform(
  (row): Row => ({
    hash: `beacon_${row.withdrawalIndex}`,
    block: row.blockNumber,
    from: ISSUED,
    to: row.address,
    asset: ETH,
    amount: row.amount * WEI_PER_GWEI,
    hasMoved: true,
  }),
);

function ethPayment(row: z.output<z.ZodObject<typeof payment>> & { from: string }) {
  const to = row.to || row.contractAddress || "";
  return { block: row.blockNumber, from: row.from, to, asset: ETH, amount: row.value };
}
