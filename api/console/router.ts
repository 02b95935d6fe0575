import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import express, { type ErrorRequestHandler, type Request, type RequestHandler, type Response, Router } from "express";
import type { Logger } from "pino";
import { countAppealsBesideReview, getGovernance } from "../../keeper";
import type { Rpc } from "../../sdk/chain/rpc";
import { clockSeconds } from "../../sdk/common/time";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { RateLimiter } from "../access/rate-limit";
import { HttpError, reportFailure } from "../http/errors";
import { NotSignedIn, ReviewerAccess } from "./access/access";
import { offersLocalSignIn, signInRoutes } from "./access/sign-in-routes";
import { serveAsset } from "./assets";
import { auditCsv } from "./audit-csv";
import { recordAppealAnswer } from "./decisions/appeal-answers";
import { changeHolder } from "./decisions/cases";
import { recordDecision } from "./decisions/decisions";
import { prepareGuardianCall } from "./decisions/guardian-calls";
import { addressesPage } from "./pages/addresses";
import { adminPage } from "./pages/admin";
import { auditFilter, auditPage } from "./pages/audit";
import { caseFilePage, readCaseFile } from "./pages/case-file";
import { depositPage } from "./pages/deposit";
import { depositsPage, queuePage, tracedPage } from "./pages/deposit-lists";
import { epochsPage } from "./pages/epochs";
import { failurePage } from "./pages/failure";
import { scheduledNotice } from "./pages/governance";
import { lookupPage } from "./pages/lookup";
import { overviewPage } from "./pages/overview";
import { participationPage } from "./pages/participation";
import { searchPage } from "./pages/search";
import { signInPage } from "./pages/sign-in";
import { countInReview } from "./queries/browse";
import { ifPrompt } from "./queries/if-prompt";
import { KeeperView } from "./queries/keeper-view";
import { type Frame, layout, MOST_COUNTED, type Page } from "./view/layout";
import { notice, url } from "./view/parts";
import { openVisit, type Visit } from "./view/visit";
import { roughly } from "./view/wording";

export interface ConsoleOptions {
  /** Gives a node of a chain. None is asked until a page needs it. */
  connect(chainId: number): Rpc;
  reviewers: readonly string[];
  /** Where browsers reach the console. Without it, they can sign in only at a loopback address. */
  origin?: string | undefined;
  hasLocalSignIn?: boolean | undefined;
  /** A block explorer's site to link to, with no slash at its end. */
  explorerUrl?: string | undefined;
}

/** What the console shares with the API that serves it. */
interface Host {
  db: Db;
  log: Logger;
  limiter: RateLimiter;
  requireToken: boolean;
  maxIndexAge: number;
}

const REQUESTS_A_MINUTE = 600;
const SIGN_IN_REQUESTS_A_MINUTE = 30;

const HEADERS = {
  "Content-Security-Policy": [
    "default-src 'none'",
    ...["script-src", "style-src", "img-src", "connect-src", "form-action"].map((kind) => `${kind} 'self'`),
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join("; "),
  "Cache-Control": "no-store",
  "Cross-Origin-Resource-Policy": "same-origin",
  // With none at all, some browsers send "null" as a request's origin.
  "Referrer-Policy": "same-origin",
  "X-DNS-Prefetch-Control": "off",
};

/** Everything under /console. A GET gives a page, a failed one too; a POST takes and gives JSON. */
export function consoleRoutes({ db, log, limiter, requireToken, maxIndexAge }: Host, options: ConsoleOptions): Router {
  const keeper = new KeeperView(db, options.connect, options.explorerUrl);
  const access = new ReviewerAccess(keeper, options.reviewers, options.origin);
  const hasLocalSignIn = options.hasLocalSignIn === true && options.origin === undefined;
  // The pages must not give away what the API keeps behind a token.
  const readers = requireToken ? "reviewers" : "anyone";
  async function send(response: Response, page: Page, frame: Frame) {
    // The page that reports a failing database must still be drawn.
    const hasDevelopmentKey = await getMeta(db, "developmentKey").catch(() => false);
    response.type("html").end(`${layout(page, { ...frame, hasDevelopmentKey })}`);
  }

  const page =
    (audience: "reviewers" | "anyone", draw: (visit: Visit) => Promise<Page>): RequestHandler =>
    async (request, response) => {
      const signedIn = access.requireReviewer(request);
      // If a sign-in cannot be checked just now, a public page treats the visitor as signed out.
      const reviewer = await (audience === "reviewers" ? signedIn : ifPrompt(signedIn));
      const frame: Frame = { reviewer, inReview: reviewer ? await countWaiting(db) : 0 };
      response.locals.frame = frame;
      const visit = await openVisit(keeper, request, reviewer);
      await send(response, await draw(visit), {
        ...frame,
        chainId: visit.chain.chainId,
        warning: [await staleness(db, maxIndexAge), scheduledNotice(await getGovernance(db))],
      });
    };

  async function showSignIn(request: Request, response: Response, why?: string) {
    const chainId = (await getMeta(db, "deployment"))?.chainId;
    const isLocal = chainId !== undefined && offersLocalSignIn(hasLocalSignIn, chainId, request);
    await send(response, signInPage({ why, isLocal, hasReviewers: options.reviewers.length > 0 }), { chainId });
  }

  const askToSignIn: ErrorRequestHandler = (error: unknown, request, response, next) =>
    error instanceof NotSignedIn && request.method !== "POST"
      ? showSignIn(request, response.status(error.status), error.why && error.message)
      : next(error);

  const showFailure: ErrorRequestHandler = async (error: unknown, request, response, next) => {
    if (request.method === "POST" || response.headersSent) return next(error);
    const { status, message, headers } = reportFailure(log, error, request);
    response.status(status).set(headers);
    await send(response, failurePage(status, message), (response.locals.frame as Frame | undefined) ?? {});
  };

  const readPost: RequestHandler[] = [
    (request, _response, next) => {
      access.requireOwnOrigin(request);
      if (!request.is("json")) throw new HttpError(415, "Content-Type must be application/json");
      next();
    },
    express.json({ limit: "64kb" }),
  ];

  return Router()
    .use((_request, response, next) => {
      response.set(HEADERS);
      next();
    })
    .get("/assets/:name", serveAsset)
    .use(limiter.perClient("console", REQUESTS_A_MINUTE))
    .get("/", page("reviewers", overviewPage))
    .get("/queue", page("reviewers", queuePage))
    .get("/deposits", page("reviewers", depositsPage))
    .get("/traced", page("reviewers", tracedPage))
    .get("/deposits/:id", page("reviewers", depositPage))
    .get("/deposits/:id/file", page("reviewers", caseFilePage))
    .get("/search", page("reviewers", searchPage))
    .get("/addresses", page("reviewers", addressesPage))
    .get("/audit", page("reviewers", auditPage))
    .get("/epochs", page(readers, epochsPage))
    .get("/participation", page(readers, participationPage))
    .get("/lookup", page(readers, lookupPage))
    .get(
      "/admin",
      page("anyone", (visit) => adminPage(visit, options.reviewers)),
    )
    .get("/audit.csv", async (request, response) => {
      await access.requireReviewer(request);
      const pieces = auditCsv(db, auditFilter(request.query));
      // Nothing is sent until the database has answered, so a failure is not saved as an empty log.
      const first = await pieces.next();
      response.attachment("listdao-audit-log.csv").write(first.value);
      await pipeline(Readable.from(pieces), response);
    })
    .get("/deposits/:id/file.json", async (request, response) => {
      const file = await readCaseFile(await openVisit(keeper, request, await access.requireReviewer(request)));
      const { pool, depositId } = file.deposit;
      response.attachment(`listdao-${pool}-deposit-${depositId}.json`).end(JSON.stringify(file, null, 2));
    })
    .get("/sign-in", async (request, response) => {
      if (await ifPrompt(access.requireReviewer(request))) response.redirect(303, url(""));
      else await showSignIn(request, response);
    })
    .post("/{*path}", readPost)
    .use(
      "/sign-in",
      limiter.perClient("sign-in", SIGN_IN_REQUESTS_A_MINUTE),
      signInRoutes(keeper, access, hasLocalSignIn),
    )
    .post("/sign-out", async (request, response) => {
      await access.signOut(request, response);
      response.json({});
    })
    .post("/decisions", async (request, response) => {
      const { address } = await access.requireReviewer(request);
      access.requireCsrfToken(request);
      const outcome = await recordDecision(keeper, address, request.body);
      response.status("ids" in outcome ? 201 : 409).json(outcome);
    })
    .post("/cases", async (request, response) => {
      const { address } = await access.requireReviewer(request);
      access.requireCsrfToken(request);
      await changeHolder(keeper, address, request.body);
      response.json({});
    })
    .post("/appeal-answers", async (request, response) => {
      const { address } = await access.requireReviewer(request);
      access.requireCsrfToken(request);
      const outcome = await recordAppealAnswer(keeper, address, request.body);
      response.status("state" in outcome ? 201 : 409).json(outcome);
    })
    .post("/guardian-calls", async (request, response) => {
      response.json(await prepareGuardianCall(keeper, request.body));
    })
    .use(() => {
      throw new HttpError(404, "There is no such page");
    })
    .use(askToSignIn, showFailure);
}

const countWaiting = async (db: Db): Promise<number> =>
  (await countInReview(db, MOST_COUNTED)) + (await countAppealsBesideReview(db, MOST_COUNTED));

async function staleness(db: Db, maxIndexAge: number) {
  const syncedAt = await getMeta(db, "syncedAt");
  if (syncedAt === undefined)
    return notice("warn", "The keeper is still indexing the chain, so this page is incomplete.");
  const age = clockSeconds() - syncedAt;
  return (
    age > maxIndexAge &&
    notice("warn", `The keeper last read the chain ${roughly(age)} ago, so this page may be out of date.`)
  );
}
