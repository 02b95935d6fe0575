import type { RequestHandler } from "express";
import { LRUCache } from "lru-cache";
import { clientOf } from "../sdk/node/client-of";
import { Refused } from "./refused";

const MOST_CLIENTS = 100_000;

/** Counts each client's requests in memory, and forgets all addresses every minute. A limit of 0 is none. */
export function rateLimit(perMinute: number, now: () => number): RequestHandler {
  const counts = new LRUCache<string, number>({ max: MOST_CLIENTS });
  let minute = 0;
  return (request, response, next) => {
    if (perMinute === 0) return next();
    const seconds = Math.floor(now() / 1000);
    if (Math.floor(seconds / 60) !== minute) counts.clear();
    minute = Math.floor(seconds / 60);

    const client = clientOf(request);
    const count = (counts.get(client) ?? 0) + 1;
    counts.set(client, count);
    const reset = 60 - (seconds % 60);
    response.setHeader("RateLimit", `limit=${perMinute}, remaining=${Math.max(perMinute - count, 0)}, reset=${reset}`);
    if (count <= perMinute) return next();
    response.setHeader("Retry-After", reset);
    throw new Refused("RATE_LIMITED", `The limit is ${perMinute} requests a minute: try again in ${reset} s`);
  };
}
