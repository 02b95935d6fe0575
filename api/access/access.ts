import type { Request, Response } from "express";
import type { Db } from "../../service/database/schema";
import { clientOf } from "../../service/serving/client-of";
import { withDeadline } from "../http/deadline";
import { HttpError } from "../http/errors";
import type { RateLimiter } from "./rate-limit";
import type { Scope } from "./scopes";
import { getTokens, hashOfToken, type Token } from "./tokens";

/** How long a revoked token may still work. */
const TOKENS_LIFETIME_MS = 1_000;
const LOAD_DEADLINE_MS = 10_000;

export interface AccessRules {
  /** Requests a minute for a client without a token. 0 is no limit. */
  rateLimit: number;
  requireToken: boolean;
}

/** Lets a request in, or throws a 401, 403 or 429. */
export class Access {
  #tokens: { loadedAt: number; byHash: Promise<Map<string, Token>> } | undefined;

  constructor(
    private readonly db: Db,
    private readonly limiter: RateLimiter,
    private readonly rules: AccessRules,
  ) {}

  /** Gives the name under which the request was counted. */
  async admit(request: Request, response: Response, scope: Scope): Promise<string> {
    // A proxy's own Basic credentials are none of ours.
    const secret = request.headers.authorization?.match(/^Bearer\b\s*(.*)$/i)?.[1];
    let token = secret === undefined ? undefined : await this.#find(secret, TOKENS_LIFETIME_MS);
    if (!token) {
      const client = `api ${clientOf(request)}`;
      await this.limiter.take(client, this.rules.rateLimit, response);
      if (secret === undefined && !this.rules.requireToken) return client;
      // The cached tokens may be a moment old. Reload only after the rate limit, so that guessed tokens cannot
      // overload the database.
      token = secret === undefined ? undefined : await this.#find(secret, 0);
    }
    if (!token) {
      const problem = secret === undefined ? "is required: send Bearer and a token" : "has an unknown or revoked token";
      throw new HttpError(401, `Authorization ${problem}`, { "WWW-Authenticate": "Bearer" });
    }

    const client = `token ${token.name}`;
    response.removeHeader("RateLimit");
    await this.limiter.take(client, token.rateLimit, response);
    if (!token.scopes.includes(scope)) throw new HttpError(403, `Authorization has a token without the scope ${scope}`);
    return client;
  }

  async #find(secret: string, maxAgeMs: number): Promise<Token | undefined> {
    const now = performance.now();
    if (!this.#tokens || now - this.#tokens.loadedAt >= maxAgeMs)
      this.#tokens = { loadedAt: now, byHash: this.#load() };
    return (await this.#tokens.byHash).get(hashOfToken(secret));
  }

  async #load(): Promise<Map<string, Token>> {
    const tokens = await withDeadline(getTokens(this.db), LOAD_DEADLINE_MS);
    return new Map(tokens.filter((token) => token.revokedAt === null).map((token) => [token.hash, token]));
  }
}
