import { ZeroAddress } from "ethers";
import { ListDaoError } from "../../common/errors";
import { say } from "../../common/wording";
import { RelayerClient } from "../../relayer/client";
import { isName, parseAddress, requireAmount } from "../session/input";

const MOST_RELAYERS = 16;

/** What a withdrawal and a payment both take. */
export interface SpendOptions {
  recipient: string;
  /** A relayer's URL, or several, of which the cheapest that answers is taken. Without one, the signer sends it. */
  relayer?: string | readonly string[];
  /** The most that a relayer may get, a refund's price included. A higher fee throws `FEE_TOO_HIGH`. */
  maxFee?: bigint;
  /** Wei that the relayer gives the recipient for gas, and adds to its fee. Token pools only. */
  refund?: bigint;
  /** Lets the signer make a checkpoint if a note is newer than the last, which costs privacy. */
  allowCheckpoint?: boolean;
  /** Open pools only: the deposits to hide among, in place of the registry's list. */
  customList?: readonly number[];
  /** Pay again on purpose, though the same request is pending, or was mined while nobody waited for it. */
  again?: boolean;
}

/** A checked copy of the options, which their caller can no longer change. */
export interface SpendRequest extends Omit<SpendOptions, "relayer"> {
  /** None if the signer is to send it. */
  relayers: string[];
  isPayment?: boolean;
}

export function parseRequest(options: SpendOptions, pool: string): SpendRequest {
  const { maxFee, refund, allowCheckpoint, customList, again } = options;
  requireAmount("refund", refund ?? 0n, 0n);
  if (maxFee !== undefined) requireAmount("maximum fee", maxFee, 0n);
  if (isName(options.recipient))
    throw invalid(`The recipient must be an address. For an ENS name, ${say("resolveName")}`);
  const recipient = parseAddress("recipient", options.recipient);
  if (recipient === ZeroAddress || recipient === pool)
    throw invalid("The recipient cannot be the pool or the zero address");
  const relayers = options.relayer === undefined ? [] : parseRelayers(options.relayer);
  if (refund && relayers.length === 0) throw invalid("Only a relayer pays a refund: name one, or ask for none");
  return { recipient, relayers, maxFee, refund, allowCheckpoint, customList: customList && [...customList], again };
}

function parseRelayers(given: string | readonly string[]): string[] {
  const urls = [...new Set([given].flat().map(String))];
  // An empty list must not come to mean that the signer sends it, in public.
  if (urls.length === 0 || urls.length > MOST_RELAYERS)
    throw invalid(`Name 1 to ${MOST_RELAYERS} relayers, or name none and send it yourself`);
  for (const url of urls) new RelayerClient(url);
  return urls;
}

export const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);
