import { hexlify, randomBytes } from "ethers";
import type { z } from "zod";
import { AppealClient } from "../appeals/client";
import {
  type AppealClaim,
  type AppealTypedData,
  appealText,
  MAX_SIGNATURE_SECONDS,
  signatureSchema,
  typedDataOf,
} from "../appeals/wire";
import { requireChain } from "../chain/eip1193";
import { ListDaoError } from "../common/errors";
import { clockSeconds, HOUR } from "../common/time";
import { toHex32 } from "../protocol/field";
import { parseAddress } from "./session/input";
import type { Session } from "./session/session";
import { type Warning, warningsOf } from "./spending/warnings";

/** Whom to write to, and about what. */
export interface AppealTarget {
  depositId: number;
  /** The URL of a keeper's API. */
  api: string;
  /** For an API that serves only those with a token. */
  token?: string | undefined;
  /** The keeper that is meant. Without it, the API's word is taken for which keeper it serves. */
  keeper?: string | undefined;
  /** Signs in the place of the wallet's signer, as when a multisig's owners do it elsewhere. */
  sign?: ((typedData: AppealTypedData) => Promise<string>) | undefined;
}

export interface AppealReceipt {
  keeper: string;
  /** Among this deposit's appeals to that keeper, from 1. */
  number: number;
  /** Unix seconds. */
  receivedAt: number;
}

export interface Appeal extends AppealReceipt {
  state: "open" | "cleared" | "upheld";
  /** A stranger wrote it: show it as text. */
  reply?: string;
}

/** The API is asked nothing until `send`. */
export interface PreparedAppeal<Result = AppealReceipt> {
  depositor: string;
  warnings: Warning[];
  send(): Promise<Result>;
}

export async function prepareAppeal(
  session: Session,
  request: AppealTarget & { message: string },
): Promise<PreparedAppeal> {
  const message = checked("message", appealText, request.message);
  return prepare(session, request, message, async (client, claim, signature) =>
    receiptOf(claim, await client.send(claim, signature)),
  );
}

export const prepareAppealCheck = (session: Session, target: AppealTarget): Promise<PreparedAppeal<Appeal[]>> =>
  prepare(session, target, undefined, async (client, claim, signature) =>
    (await client.read(claim, signature)).map(({ state, reply, ...receipt }) => ({
      ...receiptOf(claim, receipt),
      state,
      ...(reply !== null && { reply }),
    })),
  );

async function prepare<Result>(
  session: Session,
  { depositId, api, token, keeper: meant, sign }: AppealTarget,
  message: string | undefined,
  deliver: (client: AppealClient, claim: AppealClaim, signature: string) => Promise<Result>,
): Promise<PreparedAppeal<Result>> {
  const client = new AppealClient(api, token, session.signal);
  const expected = meant === undefined ? undefined : parseAddress("keeper", meant);
  const { deposit, first } = (await session.sync()).lineageOf(depositId);
  const { depositor } = deposit;
  const { chainId, address: pool } = session.keys.pool;
  const subject = { chainId, pool, depositor, depositId, commitment: toHex32(first.commitment) };
  const signer = sign ? depositor : (await session.account()).address;

  async function send() {
    const { keeper, chain_id } = await client.terms();
    requireChain("API", chain_id, chainId);
    if (expected && keeper !== expected) {
      throw new ListDaoError("APPEAL", `The API at ${client.origin} serves the keeper ${keeper}, not ${expected}`);
    }
    // Short of the limit, for a clock that is ahead.
    const expiry = clockSeconds() + (sign ? MAX_SIGNATURE_SECONDS - HOUR : HOUR);
    const claim = { ...subject, keeper, message, nonce: hexlify(randomBytes(32)), expiry };
    const typedData = typedDataOf(claim);
    const signature = await (sign ? sign(typedData) : session.payer.signTypedData(signer, typedData));
    return deliver(client, claim, checked("signature", signatureSchema, signature));
  }

  const warnings = warningsOf({
    OPERATOR_SEES_IP: `The operator of ${client.origin} will see your IP address, and can tie it to ${depositor}: use a proxy or Tor to hide it`,
    NOT_ENCRYPTED: client.isInTheClear && "The API's URL is not https://, so others on the way can read all of this",
    SENDER_IS_NOT_DEPOSITOR:
      signer !== depositor &&
      `${depositor} made the deposit. A signature of ${signer} counts only if that is a contract wallet that accepts it, and it shows the operator both accounts`,
  });
  return { depositor, warnings, send };
}

const receiptOf = ({ keeper }: AppealClaim, sent: { number: number; received_at: string }): AppealReceipt => ({
  keeper,
  number: sent.number,
  receivedAt: Date.parse(sent.received_at) / 1000,
});

function checked(what: string, schema: z.ZodType<string>, value: unknown): string {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new ListDaoError("INVALID_INPUT", `The ${what} ${result.error.issues[0]?.message}`);
}
