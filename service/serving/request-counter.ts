import type { ServerResponse } from "node:http";

/** A copy draws a client's allowance in this many parts, so that few requests wait for the shared count. */
const PARTS = 50;
const MOST_CLIENTS = 100_000;

/** Adds to a client's count of one minute, and gives the sum over all copies. With no sum, this copy counts alone. */
export type SharedCount = (minute: number, client: string, count: number) => Promise<number | undefined>;

interface Allowance {
  /** How much of the limit all copies had drawn when this one last drew. */
  drawn: number;
  /** Drawn by this copy, and not yet used. */
  inHand: number;
  drawing?: Promise<void> | undefined;
}

/** Counts each client's requests in a minute of the clock, and then forgets every client. */
export class RequestCounter {
  #minute = 0;
  readonly #allowances = new Map<string, Allowance>();

  constructor(
    private readonly now: () => number = Date.now,
    private readonly addToShared?: SharedCount,
  ) {}

  /** Counts one request and sets the reply's headers. If it is over the limit, it says so in words. 0 is no limit. */
  async whyRefused(client: string, limit: number, response: ServerResponse): Promise<string | undefined> {
    if (limit === 0) return undefined;
    const now = this.now();
    const minute = Math.floor(now / 60_000);
    const allowance = this.#allowanceOf(minute, client);
    while (allowance.inHand === 0 && allowance.drawn < limit) {
      allowance.drawing ??= this.#draw(minute, client, allowance, limit).finally(() => {
        allowance.drawing = undefined;
      });
      await allowance.drawing;
    }

    const isAllowed = allowance.inHand > 0;
    if (isAllowed) allowance.inHand--;
    const reset = 60 - (Math.floor(now / 1000) % 60);
    const remaining = limit - allowance.drawn + allowance.inHand;
    response.setHeader("RateLimit", `limit=${limit}, remaining=${remaining}, reset=${reset}`);
    if (isAllowed) return undefined;
    response.setHeader("Retry-After", reset);
    return `The limit is ${limit} requests a minute: try again in ${reset} s`;
  }

  #allowanceOf(minute: number, client: string): Allowance {
    const allowances = this.#allowances;
    if (minute !== this.#minute) allowances.clear();
    this.#minute = minute;
    const known = allowances.get(client);
    if (known) return known;
    if (allowances.size === MOST_CLIENTS) allowances.delete(allowances.keys().next().value ?? "");
    const fresh = { drawn: 0, inHand: 0 };
    allowances.set(client, fresh);
    return fresh;
  }

  async #draw(minute: number, client: string, allowance: Allowance, limit: number): Promise<void> {
    const part = Math.ceil(limit / PARTS);
    const sum = Math.max((await this.addToShared?.(minute, client, part)) ?? 0, allowance.drawn + part);
    allowance.drawn = Math.min(sum, limit);
    allowance.inHand += Math.max(allowance.drawn - (sum - part), 0);
  }
}
