import { z } from "zod";
import { addressSchema } from "../common/address";

/** A change that breaks a reader gets the next version, and with it new paths. */
export const RELAYER_VERSION = 1;

export const RELAYER_PATHS = {
  info: `/v${RELAYER_VERSION}/info`,
  quotes: `/v${RELAYER_VERSION}/quotes`,
  withdrawals: `/v${RELAYER_VERSION}/withdrawals`,
} as const;

const uint256 = z
  .string("must be a whole number in a string")
  .regex(/^(0|[1-9]\d{0,77})$/, { error: "must be a whole number in decimal digits", abort: true })
  .transform(BigInt)
  .refine((value) => value < 1n << 256n, "must be below 2^256");

const chainId = z.number().int().positive();

export const infoSchema = z.object({
  version: z.literal(RELAYER_VERSION),
  chainId,
  /** Signs the quotes, sends the withdrawals and receives the fees. */
  relayer: addressSchema,
  pools: z.array(addressSchema),
});

/** A relayer's price for any withdrawal from one pool. Times are in chain time. */
export const quoteSchema = z.object({
  chainId,
  pool: addressSchema,
  relayer: addressSchema,
  /** For gas, in the asset's smallest unit. */
  flatFee: uint256,
  /** The relayer's share of the amount, in hundredths of a percent. */
  feeBps: z.number().int().min(0).max(10_000),
  /** What one ETH of refund costs, in the asset's smallest unit. */
  refundPrice: uint256,
  /** In wei. */
  maxRefund: uint256,
  /** The relayer takes no withdrawal under this quote afterwards. */
  expiresAt: uint256,
  /** The deadline for a withdrawal's terms, which leaves time to mine it. */
  deadline: uint256,
  signature: z.string().regex(/^0x[0-9a-fA-F]{130}$/, "must be 65 bytes of hex"),
});

export const quotesSchema = z.object({ quotes: z.array(quoteSchema) });

export const submissionSchema = z.object({
  quote: quoteSchema,
  proof: z.object({
    points: z.array(uint256).length(8),
    nullifier: uint256,
    change: uint256,
    noteRoot: uint256,
    association: uint256,
    amount: uint256,
  }),
  terms: z.object({
    recipient: addressSchema,
    relayer: addressSchema,
    fee: uint256,
    refund: uint256,
    deadline: uint256,
    requireCanonical: z.boolean(),
  }),
});

export const receiptSchema = z.object({ transactionHash: z.string().regex(/^0x[0-9a-f]{64}$/) });

/** Why a relayer turned a request down, as the `Relayer-Refusal` header of an error reply gives it. */
export const REFUSAL_HEADER = "Relayer-Refusal";

export const REFUSALS = [
  "BAD_REQUEST",
  "BAD_QUOTE",
  "QUOTE_EXPIRED",
  "FEE_TOO_LOW",
  "BAD_TERMS",
  "RECIPIENT_REFUSED",
  "ROOT_NOT_VALID",
  "UNKNOWN_CHECKPOINT",
  "BAD_PROOF",
  "ALREADY_SPENT",
  "ALREADY_PENDING",
  "WOULD_FAIL",
  "RATE_LIMITED",
  "UNAVAILABLE",
] as const;

export type Refusal = (typeof REFUSALS)[number];
export type RelayerInfo = z.infer<typeof infoSchema>;
export type Quote = z.infer<typeof quoteSchema>;
export type Submission = z.infer<typeof submissionSchema>;

/** The first thing wrong with a message, on one line. */
export const problemOf = ({ issues: [issue] }: z.ZodError): string =>
  `${issue?.path.join(".") || "the body"}: ${issue?.message}`;
