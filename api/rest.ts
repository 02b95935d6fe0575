import { json, type RequestHandler, Router } from "express";
import type { Rpc } from "../sdk/chain/rpc";
import type { Deployment } from "../sdk/common/deployment";
import { groupBy } from "../service/database/batches";
import type { Db } from "../service/database/schema";
import { Access, type AccessRules } from "./access/access";
import type { RateLimiter } from "./access/rate-limit";
import { Appeals } from "./appeals/appeals";
import { Authenticator } from "./appeals/authenticator";
import { docsRouter } from "./docs/router";
import { HttpError, unavailable } from "./http/errors";
import { Checker } from "./reading/checker";
import { Reader } from "./reading/reader";
import { ListSender } from "./replying/list-sender";
import { ROUTES } from "./routes";

export interface RestOptions extends AccessRules {
  /** Seconds since the index was at the chain's head, past which it is stale. */
  maxIndexAge: number;
  /** The folder of recorded rewards whose proofs are served. */
  rewardsRecord?: string | undefined;
  /** It names each pool's asset and denomination, which the database does not hold. */
  deployment?: Deployment | undefined;
  /** Gives a node of a chain, to ask a contract wallet about a signature. */
  connect?: ((chainId: number) => Rpc) | undefined;
}

// Whatever its type: `curl -d` calls JSON a form.
const readBody = json({ limit: 256 * 1024, type: () => true, strict: false });

/** The REST API: the declared routes, the probes and the docs. */
export function restRouter(db: Db, limiter: RateLimiter, options: RestOptions): Router {
  const reader = new Reader(db, options.maxIndexAge);
  const services = {
    reader,
    checker: new Checker(reader),
    lists: new ListSender(reader),
    authenticator: new Authenticator(reader, limiter, options.connect),
    appeals: new Appeals(db, reader),
    rewardsRecord: options.rewardsRecord,
    deployment: options.deployment,
  };
  const access = new Access(db, limiter, options);
  const router = Router();

  for (const [path, routes] of groupBy(ROUTES, (route) => route.path)) {
    const methods = router.route(path);
    for (const { method = "get", scope, handle } of routes) {
      methods[method](async (request, response) => {
        const client = await access.admit(request, response, scope);
        if (method === "post") {
          await new Promise((done, fail) => readBody(request, response, (error) => (error ? fail : done)(error)));
        }
        await handle(request, response, services, client);
      });
    }
    methods.all(onlyAllow(routes.map(({ method }) => (method === "post" ? "POST" : "GET, HEAD")).join(", ")));
  }

  router.get("/healthz", (_request, response) => {
    response.set("Cache-Control", "no-store").json({ ok: true });
  });
  router.get("/readyz", async (_request, response) => {
    const { freshness, indexAge } = await reader.readStep(async (snapshot) => snapshot);
    if (freshness.is_stale) throw unavailable(`The index was last at the chain's head ${indexAge} s ago`);
    response.set("Cache-Control", "no-store").json(freshness);
  });
  return router.use(docsRouter());
}

const onlyAllow =
  (methods: string): RequestHandler =>
  () => {
    throw new HttpError(405, `This route takes only ${methods}`, { Allow: methods });
  };
