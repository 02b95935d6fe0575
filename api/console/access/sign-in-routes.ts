import { hexlify, toUtf8Bytes } from "ethers";
import { type Request, Router } from "express";
import { z } from "zod";
import { isLocalChain } from "../../../sdk/common/deployment";
import { HttpError, noSuchRoute } from "../../http/errors";
import { address, parse } from "../../http/parameters";
import type { KeeperView } from "../queries/keeper-view";
import type { ReviewerAccess } from "./access";
import { verifyChallenge, writeChallenge } from "./siwe";

const challengeBody = z.object({ address });
const signedBody = z.object({
  message: z.string("must be text").max(2_000, "must be at most 2000 characters"),
  signature: z.string("must be text").regex(/^0x([0-9a-f]{2}){0,8192}$/i, "must be at most 8192 bytes of hex"),
});

const PROXY_HEADERS = ["forwarded", "x-forwarded-for", "x-real-ip"];

/** Only if it is turned on, the chain is a local one, and the request comes straight from this machine. */
export const offersLocalSignIn = (isOn: boolean, chainId: number, { socket, headers }: Request): boolean =>
  isOn &&
  isLocalChain(chainId) &&
  /^(::1$|(::ffff:)?127\.)/.test(socket.remoteAddress ?? "") &&
  !PROXY_HEADERS.some((name) => name in headers);

export function signInRoutes(keeper: KeeperView, access: ReviewerAccess, hasLocalSignIn: boolean): Router {
  const { db } = keeper;
  const audienceOf = async (request: Request) => ({
    origin: access.requireOwnOrigin(request),
    ...(await keeper.chain()),
  });

  return Router()
    .post("/challenge", async (request, response) => {
      const { address } = parse(challengeBody, request.body);
      const audience = await audienceOf(request);
      // Checked first, so that a non-reviewer is not asked to sign, and a stranger's contract is not called.
      const refusal = await access.whyNotReviewer(address);
      if (refusal) throw new HttpError(403, refusal);
      response.json({ message: await writeChallenge(db, audience, address), chainId: audience.chainId });
    })
    .post("/", async (request, response) => {
      const { message, signature } = parse(signedBody, request.body);
      await access.signIn(await verifyChallenge(db, await audienceOf(request), message, signature), request, response);
      response.json({});
    })
    .post("/local", async (request, response) => {
      const audience = await audienceOf(request);
      if (!offersLocalSignIn(hasLocalSignIn, audience.chainId, request)) noSuchRoute();
      // The node stands in for a wallet. No check is skipped, and the console holds no key.
      const { rpc } = audience;
      const unlocked = (await rpc.request<string[]>("eth_accounts", [])).map((account) => account.toLowerCase());
      const reviewer = access.reviewers.find((reviewer) => unlocked.includes(reviewer.toLowerCase()));
      if (!reviewer) throw new HttpError(403, "The node has no unlocked account that is in REVIEWERS");
      const message = await writeChallenge(db, audience, reviewer);
      const signature = await rpc.request<string>("personal_sign", [hexlify(toUtf8Bytes(message)), reviewer]);
      await access.signIn(await verifyChallenge(db, audience, message, signature), request, response);
      response.json({});
    });
}
