import { ParsedMessage } from "@signinwithethereum/siwe-parser";
import { getAddress, hashMessage } from "ethers";
import type { Follower } from "../../../sdk/chain/follower";
import { clockSeconds, isoTime } from "../../../sdk/common/time";
import type { Db } from "../../../service/database/schema";
import { isAcceptedByContract, isSignedByKey } from "../../access/signatures";
import { HttpError } from "../../http/errors";
import { issueNonce, spendNonce } from "./sign-ins";

// Sign-In with Ethereum: EIP-4361, and ERC-1271 for contract wallets.

/** Long enough for the owners of a multisig to sign in turn. */
const NONCE_SECONDS = 15 * 60;
const CLOCK_SKEW_MS = 60_000;

/** Where a signature is good. */
export interface Audience {
  origin: string;
  chainId: number;
  follower: Follower;
}

export async function writeChallenge(db: Db, { origin, chainId }: Audience, address: string): Promise<string> {
  const now = clockSeconds();
  return [
    `${new URL(origin).host} wants you to sign in with your Ethereum account:`,
    getAddress(address),
    "",
    "Sign in to the ListDAO review console. This sends no transaction.",
    "",
    `URI: ${origin}/console`,
    "Version: 1",
    `Chain ID: ${chainId}`,
    `Nonce: ${await issueNonce(db, address, now + NONCE_SECONDS)}`,
    `Issued At: ${isoTime(now)}`,
    `Expiration Time: ${isoTime(now + NONCE_SECONDS)}`,
  ].join("\n");
}

/** Spends the message's nonce, and gives the checksummed address that signed it. */
export async function verifyChallenge(db: Db, audience: Audience, text: string, signature: string): Promise<string> {
  const message = parseMessage(text);
  const fault = faultOf(message, audience);
  if (fault) throw new HttpError(401, `The message ${fault}`);
  const address = getAddress(message.address.toLowerCase());
  if (!(await spendNonce(db, address, message.nonce))) {
    throw new HttpError(401, "The message's nonce is unknown, used or too old: sign in again");
  }
  const hash = hashMessage(text);
  if (
    !isSignedByKey(address, hash, signature) &&
    !(await isAcceptedByContract(audience.follower, { address, hash, signature }))
  ) {
    throw new HttpError(401, `The signature is not that of ${address}`);
  }
  return address;
}

function parseMessage(text: string): ParsedMessage {
  try {
    return new ParsedMessage(text);
  } catch {
    throw new HttpError(400, "message is not an EIP-4361 message");
  }
}

function faultOf(message: ParsedMessage, { origin, chainId }: Audience): string | undefined {
  const { host, protocol } = new URL(origin);
  const { domain, scheme, uri, expirationTime, notBefore, issuedAt } = message;
  if (domain.toLowerCase() !== host || (scheme && `${scheme}:` !== protocol))
    return `is for another domain than ${host}`;
  if (!URL.canParse(uri) || new URL(uri).origin !== origin) return `has a URI outside ${origin}`;
  if (message.chainId !== chainId) return `is for another chain than ${chainId}`;
  // Put so that a time which cannot be read fails.
  if (expirationTime && !(Date.parse(expirationTime) > Date.now())) return "has expired";
  const hasBegun = (time: string) => Date.parse(time) <= Date.now() + CLOCK_SKEW_MS;
  return hasBegun(issuedAt) && hasBegun(notBefore ?? issuedAt) ? undefined : "is not valid yet";
}
