import { formatEther, type Signer, verifyTypedData, WeiPerEther } from "ethers";
import { ListDaoError } from "../common/errors";
import { type Withdrawal, withdrawalTerms } from "../protocol/context";
import { type Quote, RELAYER_VERSION } from "./wire";

/** Seconds. Whoever holds a proof can send it until its deadline, so a wallet grants no relayer more than this. */
const LONGEST_DEADLINE = 86_400n;

const TYPES = {
  Quote: [
    { name: "relayer", type: "address" },
    { name: "flatFee", type: "uint256" },
    { name: "feeBps", type: "uint256" },
    { name: "refundPrice", type: "uint256" },
    { name: "maxRefund", type: "uint256" },
    { name: "expiresAt", type: "uint256" },
    { name: "deadline", type: "uint256" },
  ],
};

type Offer = Omit<Quote, "signature">;

const domainOf = ({ chainId, pool }: Offer) => ({
  name: "ListDAO relayer",
  version: `${RELAYER_VERSION}`,
  chainId,
  verifyingContract: pool,
});

export const signQuote = async (offer: Offer, signer: Pick<Signer, "signTypedData">): Promise<Quote> => ({
  ...offer,
  signature: await signer.signTypedData(domainOf(offer), TYPES, offer),
});

/** Whether the account that a quote would pay has signed it. */
export function isSignedByRelayer(quote: Quote): boolean {
  try {
    return verifyTypedData(domainOf(quote), TYPES, quote, quote.signature) === quote.relayer;
  } catch {
    return false;
  }
}

export const divideUp = (dividend: bigint, divisor: bigint): bigint => (dividend + divisor - 1n) / divisor;

/** The fee for withdrawing `amount`, which includes it. The wallet works it out, so the relayer need not be told. */
export const feeOf = (quote: Quote, amount: bigint, refund = 0n): bigint =>
  quote.flatFee + divideUp(amount * BigInt(quote.feeBps), 10_000n) + divideUp(refund * quote.refundPrice, WeiPerEther);

/** The terms to prove for a withdrawal under a quote. `chainTime` is the time of the newest block. */
export function quotedTerms(
  quote: Quote,
  wanted: { recipient: string; amount: bigint; refund?: bigint; requireCanonical?: boolean },
  chainTime: number,
): Withdrawal {
  const { recipient, amount, refund = 0n, requireCanonical = true } = wanted;
  if (BigInt(chainTime) > quote.expiresAt) {
    throw new ListDaoError("RELAYER", "The relayer's quote has expired: ask for another");
  }
  if (refund < 0n || refund > quote.maxRefund) {
    const most = quote.maxRefund === 0n ? "no refund" : `a refund of at most ${formatEther(quote.maxRefund)} ETH`;
    throw new ListDaoError("INVALID_INPUT", `This relayer pays ${most} from this pool`);
  }
  const fee = feeOf(quote, amount, refund);
  if (fee >= amount) {
    throw new ListDaoError(
      "INVALID_INPUT",
      "The relayer's fee would take the whole amount: withdraw more, or directly",
    );
  }
  const latest = BigInt(chainTime) + LONGEST_DEADLINE;
  const deadline = quote.deadline < latest ? quote.deadline : latest;
  return withdrawalTerms({ recipient, relayer: quote.relayer, fee, refund, deadline, requireCanonical });
}
