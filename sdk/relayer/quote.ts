import { formatEther, type Signer, type TypedDataField, verifyTypedData, WeiPerEther } from "ethers";
import { ListDaoError } from "../common/errors";
import { type Withdrawal, withdrawalTerms } from "../protocol/context";
import { type PaymentQuote, type Quote, RELAYER_VERSION } from "./wire";

/** Seconds. Whoever holds a proof can send it until its deadline, so a wallet grants no relayer more than this. */
const LONGEST_DEADLINE = 86_400n;
const ALL_BPS = 10_000n;

const QUOTE_FIELDS = [
  { name: "relayer", type: "address" },
  { name: "flatFee", type: "uint256" },
  { name: "feeBps", type: "uint256" },
  { name: "refundPrice", type: "uint256" },
  { name: "maxRefund", type: "uint256" },
  { name: "expiresAt", type: "uint256" },
  { name: "deadline", type: "uint256" },
];
const TYPES = { Quote: QUOTE_FIELDS };
const PAYMENT_TYPES = {
  PaymentQuote: [...QUOTE_FIELDS, { name: "noteFee", type: "uint256" }, { name: "maxNotes", type: "uint256" }],
};

type Offer = Omit<Quote, "signature">;
type QuoteSigner = Pick<Signer, "signTypedData">;

const domainOf = ({ chainId, pool }: Offer) => ({
  name: "ListDAO relayer",
  version: `${RELAYER_VERSION}`,
  chainId,
  verifyingContract: pool,
});

export const signQuote = async (offer: Offer, signer: QuoteSigner): Promise<Quote> => ({
  ...offer,
  signature: await signer.signTypedData(domainOf(offer), TYPES, offer),
});

export const signPaymentQuote = async (
  offer: Omit<PaymentQuote, "signature" | "paymentSignature">,
  signer: QuoteSigner,
): Promise<PaymentQuote> => ({
  ...offer,
  ...(await signQuote(offer, signer)),
  paymentSignature: await signer.signTypedData(domainOf(offer), PAYMENT_TYPES, offer),
});

export const isPaymentQuote = (quote: Quote): quote is PaymentQuote => "paymentSignature" in quote;

/** Whether the account that a quote would pay has signed all of it. */
export function isSignedByRelayer(quote: Quote): boolean {
  const holds = (types: Record<string, TypedDataField[]>, signature: string) =>
    verifyTypedData(domainOf(quote), types, quote, signature) === quote.relayer;
  try {
    return holds(TYPES, quote.signature) && (!isPaymentQuote(quote) || holds(PAYMENT_TYPES, quote.paymentSignature));
  } catch {
    return false;
  }
}

export const divideUp = (dividend: bigint, divisor: bigint): bigint => (dividend + divisor - 1n) / divisor;

/** The most notes that one transaction may spend under a quote. */
export const maxNotesOf = (quote: Quote): number => (isPaymentQuote(quote) ? quote.maxNotes : 1);

/** The part of a fee that is for gas. */
export function gasFeeOf(quote: Quote, notes: number): bigint {
  const most = maxNotesOf(quote);
  if (!Number.isInteger(notes) || notes < 1 || notes > most) {
    const allowed = most === 1 ? "one note" : `1 to ${most} notes`;
    throw new ListDaoError("INVALID_INPUT", `The relayer's quote is for ${allowed}, and not for ${notes}`);
  }
  return quote.flatFee + (isPaymentQuote(quote) ? BigInt(notes - 1) * quote.noteFee : 0n);
}

/**
 * The fee for withdrawing `amount`, which includes it, from so many notes. The wallet works it out, so the relayer need
 * not be told. More than one note takes a `PaymentQuote`.
 */
export const feeOf = (quote: Quote, amount: bigint, refund = 0n, notes = 1): bigint =>
  gasFeeOf(quote, notes) +
  divideUp(amount * BigInt(quote.feeBps), ALL_BPS) +
  divideUp(refund * quote.refundPrice, WeiPerEther);

/** The least fee that leaves the recipient `delivered`. It is exactly `feeOf` the two together. */
export function feeOnTopOf(quote: Quote, delivered: bigint, refund = 0n, notes = 1): bigint {
  const keptBps = ALL_BPS - BigInt(quote.feeBps);
  if (keptBps === 0n) throw wholeAmountTaken();
  return divideUp((delivered + feeOf(quote, 0n, refund, notes)) * ALL_BPS, keptBps) - delivered;
}

const wholeAmountTaken = () =>
  new ListDaoError("INVALID_INPUT", "The relayer's fee would take the whole amount: send more, or use no relayer");

/**
 * The terms to prove for a withdrawal under a quote. `amount` is what leaves all its `notes` together, fee included.
 * A `fee` is paid in place of the quoted one. `chainTime` is the time of the newest block.
 */
export function quotedTerms(
  quote: Quote,
  wanted: {
    recipient: string;
    amount: bigint;
    refund?: bigint;
    requireCanonical?: boolean;
    notes?: number;
    fee?: bigint;
  },
  chainTime: number,
): Withdrawal {
  const { recipient, amount, refund = 0n, requireCanonical = true, notes = 1 } = wanted;
  if (BigInt(chainTime) > quote.expiresAt) {
    throw new ListDaoError("RELAYER", "The relayer's quote has expired: ask for another");
  }
  if (refund < 0n || refund > quote.maxRefund) {
    const most = quote.maxRefund === 0n ? "no refund" : `a refund of at most ${formatEther(quote.maxRefund)} ETH`;
    throw new ListDaoError("INVALID_INPUT", `This relayer pays ${most} from this pool`);
  }
  const { fee = feeOf(quote, amount, refund, notes) } = wanted;
  if (fee >= amount) throw wholeAmountTaken();
  const latest = BigInt(chainTime) + LONGEST_DEADLINE;
  const deadline = quote.deadline < latest ? quote.deadline : latest;
  return withdrawalTerms({ recipient, relayer: quote.relayer, fee, refund, deadline, requireCanonical });
}
