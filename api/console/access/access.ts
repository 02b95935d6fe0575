import { createHmac, timingSafeEqual } from "node:crypto";
import { getAddress } from "ethers";
import type { Request, Response } from "express";
import { whyNotReviewer } from "../../../keeper";
import { REVIEWER_ROLE } from "../../../sdk/chain/roles";
import { clockSeconds } from "../../../sdk/common/time";
import { HttpError } from "../../http/errors";
import type { KeeperView } from "../queries/keeper-view";
import { hasLostRole } from "../queries/roles";
import { endSignIn, getSignIn, startSignIn } from "./sign-ins";

const SIGN_IN_SECONDS = 8 * 3_600;
const LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "[::1]"];

export interface Reviewer {
  address: string;
  csrfToken: string;
}

export class NotSignedIn extends HttpError {
  /** `why` is given when a sign-in has just ended. */
  constructor(readonly why?: string) {
    super(401, why ? `Your sign-in has ended: ${why}` : "Sign in first");
  }
}

/** Who may use the console, and from which pages. */
export class ReviewerAccess {
  readonly #cookie: { name: string; path: string; secure: boolean };

  constructor(
    private readonly keeper: KeeperView,
    readonly reviewers: readonly string[],
    private readonly publicOrigin: string | undefined,
  ) {
    // The prefix keeps a sibling domain from planting a cookie, and demands the path "/".
    this.#cookie = publicOrigin?.startsWith("https:")
      ? { name: "__Host-listdao", path: "/", secure: true }
      : { name: "listdao", path: "/console", secure: false };
  }

  /** Refuses a request that another site's page made, and gives the console's own origin. */
  requireOwnOrigin({ headers, socket }: Request): string {
    // Never the Host header: whoever relays a signature that was made for another site chooses that.
    const loopback = LOOPBACK_HOSTS.map((host) => new URL(`http://${host}:${socket.localPort}`).origin);
    const origin = (this.publicOrigin ? [this.publicOrigin] : loopback).find((own) => own === headers.origin);
    if (origin) return origin;
    const home = this.publicOrigin ?? `${loopback[0]}, unless CONSOLE_ORIGIN names its public address`;
    throw new HttpError(403, `The console takes requests only from its own pages, at ${home}`);
  }

  /** A node that does not answer is a failure, never a pass. The index is asked too, in case the node lags. */
  async whyNotReviewer(address: string, sinceBlock?: number): Promise<string | undefined> {
    const { follower, registry } = await this.keeper.chain();
    const refusal = await whyNotReviewer({ follower, registry, allowed: this.reviewers }, address);
    if (refusal) return refusal;
    const holder = { contract: registry, role: REVIEWER_ROLE, account: address.toLowerCase() };
    return (await hasLostRole(this.keeper.db, holder, sinceBlock)) ? `${address} lost REVIEWER_ROLE` : undefined;
  }

  /** The caller has checked the address's signature. */
  async signIn(address: string, request: Request, response: Response): Promise<void> {
    const refusal = await this.whyNotReviewer(address);
    if (refusal) throw new HttpError(403, refusal);
    await endSignIn(this.keeper.db, this.#tokenOf(request));
    const token = await startSignIn(this.keeper.db, address, clockSeconds() + SIGN_IN_SECONDS);
    const { name, ...scope } = this.#cookie;
    // Lax, so that a link in a case system opens signed in. No GET changes anything.
    response.cookie(name, token, { ...scope, httpOnly: true, sameSite: "lax", maxAge: SIGN_IN_SECONDS * 1000 });
  }

  /** It needs no node. */
  async signOut(request: Request, response: Response): Promise<void> {
    if (this.#tokenOf(request)) this.requireCsrfToken(request);
    await endSignIn(this.keeper.db, this.#tokenOf(request));
    const { name, ...scope } = this.#cookie;
    response.clearCookie(name, scope);
  }

  /** Checks both conditions of reviewing again, at every request. */
  async requireReviewer(request: Request): Promise<Reviewer> {
    const token = this.#tokenOf(request);
    const signIn = token ? await getSignIn(this.keeper.db, token) : undefined;
    if (!signIn) throw new NotSignedIn();
    const address = getAddress(signIn.address);
    const refusal = await this.whyNotReviewer(address, signIn.block);
    if (!refusal) return { address, csrfToken: csrfTokenOf(token) };
    await endSignIn(this.keeper.db, token);
    throw new NotSignedIn(refusal);
  }

  requireCsrfToken(request: Request): void {
    const given = Buffer.from(request.get("X-CSRF-Token") ?? "");
    const expected = Buffer.from(csrfTokenOf(this.#tokenOf(request)));
    if (given.length === expected.length && timingSafeEqual(given, expected)) return;
    throw new HttpError(403, "X-CSRF-Token does not match this sign-in: reload the page");
  }

  #tokenOf({ headers }: Request): string {
    return headers.cookie?.match(`(?:^|; *)${this.#cookie.name}=([0-9a-f]{64})(?:;|$)`)?.[1] ?? "";
  }
}

const csrfTokenOf = (token: string): string => createHmac("sha256", token).update("csrf").digest("hex");
