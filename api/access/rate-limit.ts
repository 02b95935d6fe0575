import { createHmac } from "node:crypto";
import type { Request, RequestHandler, Response } from "express";
import type { Db } from "../../service/database/schema";
import { clientOf } from "../../service/serving/client-of";
import { RequestCounter, type SharedCount } from "../../service/serving/request-counter";
import { withDeadline } from "../http/deadline";
import { HttpError } from "../http/errors";
import { addToCount, openMinute } from "./rate-counts";

const DRAW_DEADLINE_MS = 5_000;

/** The API's and the console's limits. Copies that are given one database share their counts. */
export class RateLimiter {
  readonly #counter: RequestCounter;

  constructor(shared?: Db, now?: () => number) {
    this.#counter = new RequestCounter(now, shared && countIn(shared));
  }

  /** Middleware with a count of its own, under `name`, for each client. */
  perClient(name: string, perMinute: number): RequestHandler {
    return async (request: Request, response, next) => {
      await this.take(`${name} ${clientOf(request)}`, perMinute, response);
      next();
    };
  }

  /** Counts one request, or throws a 429. A limit of 0 is none. */
  async take(client: string, limit: number, response: Response): Promise<void> {
    const refusal = await this.#counter.whyRefused(client, limit, response);
    if (refusal) throw new HttpError(429, refusal);
  }
}

/** A client is stored only as a hash with its minute's salt. */
function countIn(db: Db): SharedCount {
  let opened: { minute: number; salt: Promise<string> } | undefined;
  return async (minute, client, count) => {
    try {
      if (opened?.minute !== minute) opened = { minute, salt: withDeadline(openMinute(db, minute), DRAW_DEADLINE_MS) };
      const hash = createHmac("sha256", await opened.salt).update(client);
      return await withDeadline(addToCount(db, minute, hash.digest("hex").slice(0, 16), count), DRAW_DEADLINE_MS);
    } catch {
      // In an outage each copy counts alone. The request's own query reports it.
      opened = undefined;
      return undefined;
    }
  };
}
