import express, { type ErrorRequestHandler, type Express, type RequestHandler, type Response } from "express";
import type { Logger } from "pino";
import type { z } from "zod";
import { messageOf } from "../sdk/common/errors";
import { stringifyWithBigints } from "../sdk/common/json";
import {
  FEE_HEADER,
  PAYMENT_PATHS,
  paymentSubmissionSchema,
  problemOf,
  REFUSAL_HEADER,
  RELAYER_PATHS,
  submissionSchema,
} from "../sdk/relayer/wire";
import { clientOf } from "../service/serving/client-of";
import { cors } from "../service/serving/cors";
import { RequestCounter } from "../service/serving/request-counter";
import { FeeTooLow, Refused } from "./refused";
import type { Relayer } from "./relayer";

const MOST_BODY_BYTES = { withdrawal: 8_192, payment: 16_384 };

export interface AppOptions {
  relayer: Relayer;
  log: Logger;
  /** Requests a minute from one client. */
  rateLimit: number;
  /** Whose `X-Forwarded-For` is believed, as Express takes it. */
  trustProxy?: number | readonly string[] | undefined;
  corsOrigins: readonly string[];
  now?: () => number;
}

export function createRelayerApp(options: AppOptions): Express {
  const { relayer, log, trustProxy = false, now = Date.now } = options;
  return express()
    .disable("x-powered-by")
    .disable("etag")
    .set("trust proxy", trustProxy)
    .use(commonHeaders, cors(options.corsOrigins, { methods: "GET, POST", headers: "Content-Type" }))
    .get("/healthz", async (_, response) => {
      const message = await relayer.health.problem();
      reply(response, message ? 503 : 200, message ? { ok: false, message } : { ok: true });
    })
    .use(rateLimit(options.rateLimit, now))
    .get(RELAYER_PATHS.info, (_, response) => reply(response, 200, relayer.info))
    .get(RELAYER_PATHS.quotes, async (_, response) => reply(response, 200, { quotes: await relayer.quotes() }))
    .post(
      RELAYER_PATHS.withdrawals,
      taking(submissionSchema, MOST_BODY_BYTES.withdrawal, (body) => relayer.submit(body)),
    )
    .get(PAYMENT_PATHS.quotes, async (_, response) => reply(response, 200, { quotes: await relayer.paymentQuotes() }))
    .post(
      PAYMENT_PATHS.payments,
      taking(paymentSubmissionSchema, MOST_BODY_BYTES.payment, (body) => relayer.submitPayment(body)),
    )
    .use(() => {
      const { info, quotes, withdrawals } = RELAYER_PATHS;
      const routes = `GET ${info}, GET ${quotes}, POST ${withdrawals}, GET ${PAYMENT_PATHS.quotes}`;
      throw new Refused("BAD_REQUEST", `The routes are ${routes} and POST ${PAYMENT_PATHS.payments}`, 404);
    })
    .use(sendRefusal(log));
}

/** A route that takes a submission of at most `limit` bytes, and answers with its transaction's hash. */
const taking = <T>(schema: z.ZodType<T>, limit: number, submit: (body: T) => Promise<string>): RequestHandler[] => [
  express.json({ limit, inflate: false, type: () => true }),
  async (request, response) => {
    const submission = schema.safeParse(request.body);
    if (!submission.success) throw new Refused("BAD_REQUEST", problemOf(submission.error));
    reply(response, 202, { transactionHash: await submit(submission.data) });
  },
];

const reply = (response: Response, status: number, body: object): void =>
  void response.status(status).type("json").end(stringifyWithBigints(body));

const commonHeaders: RequestHandler = (_request, response, next) => {
  response.set({ "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" });
  next();
};

function rateLimit(perMinute: number, now: () => number): RequestHandler {
  const counter = new RequestCounter(now);
  return async (request, response, next) => {
    const refusal = await counter.whyRefused(clientOf(request), perMinute, response);
    if (refusal) throw new Refused("RATE_LIMITED", refusal);
    next();
  };
}

/** Refusals are not logged: a withdrawal that was never sent leaves no trace here. */
const sendRefusal =
  (log: Logger): ErrorRequestHandler =>
  (error: unknown, _request, response, _next) => {
    let refusal = error instanceof Refused ? error : unreadable(error);
    if (!refusal) {
      // A node's message can quote the call that it was asked about.
      log.error({ error: messageOf(error).replace(/(0x)?[0-9a-f]{40,}/gi, "0x…") }, "A request failed");
      refusal = new Refused("UNAVAILABLE", "The relayer cannot work right now: try later");
    }
    response.setHeader(REFUSAL_HEADER, refusal.reason);
    if (refusal instanceof FeeTooLow) response.setHeader(FEE_HEADER, `${refusal.neededFee}`);
    reply(response, refusal.status, { error: true, message: refusal.message });
  };

/** Express gives a status to the errors of a request that it cannot read. */
function unreadable(error: unknown): Refused | undefined {
  const { status, limit } = Object(error) as { status?: unknown; limit?: number };
  if (typeof status !== "number" || status < 400 || status >= 500) return undefined;
  const message = status === 413 ? `The body must be at most ${limit} bytes` : "The body is not plain JSON";
  return new Refused("BAD_REQUEST", message, status);
}
