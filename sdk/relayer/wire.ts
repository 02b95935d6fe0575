import { z } from "zod";
import { addressSchema } from "../common/address";
import { MAX_NOTES_PER_WITHDRAWAL } from "../protocol/context";

/** A change that breaks a reader gets the next version, and with it new paths. */
export const RELAYER_VERSION = 1;

export const RELAYER_PATHS = {
  info: `/v${RELAYER_VERSION}/info`,
  quotes: `/v${RELAYER_VERSION}/quotes`,
  withdrawals: `/v${RELAYER_VERSION}/withdrawals`,
} as const;

/** The routes for payments from several notes. A relayer of release 0.1.0 has neither. */
export const PAYMENT_PATHS = {
  quotes: "/v2/quotes",
  payments: "/v2/payments",
} as const;

const uint256 = z
  .string("must be a whole number in a string")
  .regex(/^(0|[1-9]\d{0,77})$/, { error: "must be a whole number in decimal digits", abort: true })
  .transform(BigInt)
  .refine((value) => value < 1n << 256n, "must be below 2^256");

const signature = z.string().regex(/^0x[0-9a-fA-F]{130}$/, "must be 65 bytes of hex");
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
  signature,
});

export const quotesSchema = z.object({ quotes: z.array(quoteSchema) });

/** A quote, with a price for further notes. It is good for a withdrawal from one note too. */
export const paymentQuoteSchema = quoteSchema.extend({
  /** For the gas of each note after the first, in the asset's smallest unit. */
  noteFee: uint256,
  /** The most notes in one payment: 1 if the pool is not upgraded. */
  maxNotes: z.number().int().min(1).max(MAX_NOTES_PER_WITHDRAWAL),
  /** Covers every field but `signature`. */
  paymentSignature: signature,
});

export const paymentQuotesSchema = z.object({ quotes: z.array(paymentQuoteSchema) });

const proof = z.object({
  points: z.array(uint256).length(8),
  nullifier: uint256,
  change: uint256,
  noteRoot: uint256,
  association: uint256,
  amount: uint256,
});

const terms = z.object({
  recipient: addressSchema,
  relayer: addressSchema,
  fee: uint256,
  refund: uint256,
  deadline: uint256,
  requireCanonical: z.boolean(),
});

export const submissionSchema = z.object({ quote: quoteSchema, proof, terms });

/** One proof is for the pool's `withdraw`, and more are for its `withdrawMany`. */
export const paymentSubmissionSchema = z.object({
  quote: paymentQuoteSchema,
  proofs: z
    .array(proof)
    .min(1, "must hold a proof")
    .max(MAX_NOTES_PER_WITHDRAWAL, `must hold at most ${MAX_NOTES_PER_WITHDRAWAL} proofs`),
  terms,
});

export const receiptSchema = z.object({ transactionHash: z.string().regex(/^0x[0-9a-f]{64}$/) });

/** Why a relayer turned a request down, as the `Relayer-Refusal` header of an error reply gives it. */
export const REFUSAL_HEADER = "Relayer-Refusal";

/** With `FEE_TOO_LOW`, this header gives a fee that would do, in the asset's smallest unit. */
export const FEE_HEADER = "Relayer-Fee";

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
export type PaymentQuote = z.infer<typeof paymentQuoteSchema>;
export type PaymentSubmission = z.infer<typeof paymentSubmissionSchema>;

/** The first thing wrong with a message, on one line. */
export const problemOf = ({ issues: [issue] }: z.ZodError): string =>
  `${issue?.path.join(".") || "the body"}: ${issue?.message}`;
