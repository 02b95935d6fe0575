import { getAddress } from "ethers";
import type { Request, Response } from "express";
import { z } from "zod";
import {
  APPEAL_PATHS,
  appealsSchema,
  appealText,
  MAX_APPEAL_LENGTH,
  receiptSchema,
  signatureSchema,
} from "../../sdk/appeals/wire";
import { isoTimeWithMs } from "../../sdk/common/time";
import { APPEALS_A_DAY } from "../appeals/appeals";
import { SIGNED_LIMITS } from "../appeals/authenticator";
import { hash, poolParameters, text, wholeNumber } from "../http/parameters";
import { checksummed, count } from "../http/replies";
import { inputOf, type Route } from "../replying/route";
import { sendJson } from "../replying/send";

const signed = poolParameters.pick({ pool: true }).extend({
  deposit_id: wholeNumber(0, 2 ** 24 - 1).describe("The deposit's number in its pool."),
  commitment: hash.describe("The deposit's commitment."),
  nonce: text.regex(/^0x[0-9a-fA-F]{64}$/, "must be 0x and 64 hex digits").describe("32 random bytes."),
  expiry: wholeNumber(1, Number.MAX_SAFE_INTEGER).describe("In Unix seconds, within a day from now."),
  signature: signatureSchema.describe("The depositor's, by its key or by ERC-1271."),
});

const signedAppeal = signed.extend({
  message: appealText.describe(`For reviewers alone. Plain text of up to ${MAX_APPEAL_LENGTH} characters.`),
});

const answer = (request: Request, response: Response, data: object) =>
  sendJson(request, response.set("Cache-Control", "no-store"), JSON.stringify(data));

const receiptOf = ({ number, receivedAt }: { number: number; receivedAt: number }) => ({
  number,
  received_at: isoTimeWithMs(receivedAt),
});

const terms: Route = {
  path: APPEAL_PATHS.terms,
  scope: "appeals",
  summary: "The keeper and the chain that a depositor signs for",
  description:
    "Signatures are EIP-712. The domain has the name `ListDAO Appeals`, the version `1`, this chain, and the pool as its verifying contract.",
  input: z.object({}),
  reply: z.object({ keeper: checksummed, chain_id: count }),
  async handle(request, response, { authenticator }) {
    const { keeper, chainId } = await authenticator.terms();
    await answer(request, response, { keeper: getAddress(keeper), chain_id: chainId });
  },
};

const send: Route = {
  method: "post",
  path: APPEAL_PATHS.send,
  scope: "appeals",
  summary: "Ask this keeper's reviewers to look at a deposit again",
  description: `The depositor signs \`Appeal(address keeper,address depositor,uint256 depositId,bytes32 commitment,string message,bytes32 nonce,uint256 expiry)\`. It changes no status, and is accepted alike whatever the status. A deposit has one appeal at a time, and an account ${APPEALS_A_DAY} a day. A client may send ${SIGNED_LIMITS.perClient} signed requests a minute, ${SIGNED_LIMITS.nodePerClient} of them for contract wallets. Sending it again is safe.`,
  input: signedAppeal,
  reply: receiptSchema,
  async handle(request, response, { authenticator, appeals }) {
    const input = inputOf(signedAppeal, request);
    const authentic = await authenticator.check(input, request, response);
    await answer(request, response, receiptOf(await appeals.receive(authentic, input.message)));
  },
};

const read: Route = {
  method: "post",
  path: APPEAL_PATHS.read,
  scope: "appeals",
  summary: "A deposit's appeals, with the reviewers' replies",
  description:
    "Oldest first. The depositor signs `ReadReplies(address keeper,address depositor,uint256 depositId,bytes32 commitment,bytes32 nonce,uint256 expiry)`, which is good for one request. An appeal shows as open until the deposit's status is public.",
  input: signed,
  reply: appealsSchema,
  async handle(request, response, { authenticator, appeals }) {
    const told = await appeals.read(await authenticator.check(inputOf(signed, request), request, response));
    await answer(
      request,
      response,
      told.map((appeal) => ({ ...receiptOf(appeal), state: appeal.state, reply: appeal.reply })),
    );
  },
};

export const appealRoutes = [terms, send, read];
