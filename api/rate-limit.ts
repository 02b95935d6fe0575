import { createHmac } from "node:crypto";
import type { Request, RequestHandler, Response } from "express";
import { addToCount, openMinute } from "../keeper/store/rate-counts";
import type { Db } from "../keeper/store/schema";
import { clientOf } from "../sdk/node/client-of";
import { withDeadline } from "./deadline";
import { HttpError } from "./errors";

/** A copy draws a client's allowance in this many parts, so that few requests wait for the database. */
const PARTS = 50;
const MOST_CLIENTS = 100_000;
const DRAW_DEADLINE_MS = 5_000;

interface Allowance {
  /** How much of the limit all copies had drawn when this one last drew. */
  drawn: number;
  /** Drawn by this copy, and not yet used. */
  inHand: number;
  drawing?: Promise<void> | undefined;
}

interface Window {
  minute: number;
  allowances: Map<string, Allowance>;
  salt?: Promise<string> | undefined;
}

/** Counts requests in each minute of the clock. Copies that are given one database share their counts. */
export class RateLimiter {
  #window: Window = { minute: 0, allowances: new Map() };

  constructor(
    private readonly shared?: Db,
    private readonly now: () => number = Date.now,
  ) {}

  /** Middleware with a count of its own, under `name`, for each client. */
  perClient(name: string, perMinute: number): RequestHandler {
    return async (request: Request, response, next) => {
      await this.take(`${name} ${clientOf(request)}`, perMinute, response);
      next();
    };
  }

  /** Counts one request, or throws a 429. A limit of 0 is none. */
  async take(key: string, limit: number, response: Response): Promise<void> {
    if (limit === 0) return;
    const now = this.now();
    const minute = Math.floor(now / 60_000);
    if (minute !== this.#window.minute) this.#window = { minute, allowances: new Map() };
    const window = this.#window;
    const allowance = allowanceOf(window, key);
    while (allowance.inHand === 0 && allowance.drawn < limit) {
      allowance.drawing ??= this.#draw(window, key, allowance, limit).finally(() => {
        allowance.drawing = undefined;
      });
      await allowance.drawing;
    }

    const isAllowed = allowance.inHand > 0;
    if (isAllowed) allowance.inHand--;
    const reset = 60 - (Math.floor(now / 1000) % 60);
    const remaining = limit - allowance.drawn + allowance.inHand;
    response.setHeader("RateLimit", `limit=${limit}, remaining=${remaining}, reset=${reset}`);
    if (isAllowed) return;
    const message = `The limit is ${limit} requests a minute: try again in ${reset} s`;
    throw new HttpError(429, message, { "Retry-After": `${reset}` });
  }

  async #draw(window: Window, key: string, allowance: Allowance, limit: number): Promise<void> {
    const part = Math.ceil(limit / PARTS);
    const sum = Math.max((await this.#addToShared(window, key, part)) ?? 0, allowance.drawn + part);
    allowance.drawn = Math.min(sum, limit);
    allowance.inHand += Math.max(allowance.drawn - (sum - part), 0);
  }

  async #addToShared(window: Window, key: string, count: number): Promise<number | undefined> {
    if (!this.shared) return undefined;
    try {
      window.salt ??= withDeadline(openMinute(this.shared, window.minute), DRAW_DEADLINE_MS);
      const client = createHmac("sha256", await window.salt).update(key);
      const adding = addToCount(this.shared, window.minute, client.digest("hex").slice(0, 16), count);
      return await withDeadline(adding, DRAW_DEADLINE_MS);
    } catch {
      // In an outage each copy counts alone. The request's own query reports it.
      window.salt = undefined;
      return undefined;
    }
  }
}

function allowanceOf({ allowances }: Window, key: string): Allowance {
  const known = allowances.get(key);
  if (known) return known;
  if (allowances.size === MOST_CLIENTS) allowances.delete(allowances.keys().next().value ?? "");
  const fresh = { drawn: 0, inHand: 0 };
  allowances.set(key, fresh);
  return fresh;
}
