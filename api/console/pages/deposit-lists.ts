import { z } from "zod";
import { type DepositRow, idsWithTraceOutcome } from "../../../keeper";
import type { Status } from "../../../service/database/values";
import { parse } from "../../http/parameters";
import { getDeposits } from "../queries/browse";
import { pageOfDeposits } from "../queries/deposit-pages";
import { readFilters } from "../view/deposit-filters";
import { depositTable, withBulkDecision } from "../view/deposits";
import { type Content, html } from "../view/html";
import type { Page } from "../view/layout";
import { empty, live, PAGE_SIZE, paged, tabs, url } from "../view/parts";
import { poolTabs, serial, type Visit } from "../view/visit";
import { STATUSES } from "../view/wording";
import { appealQueue } from "./appeals";

const STATUS_NAMES = Object.keys(STATUSES) as Status[];
const listQuery = z.object({
  status: z.enum(STATUS_NAMES, `must be one of ${STATUS_NAMES.join(", ")}`).optional(),
  past: serial.optional(),
});

const NO_MATCH = empty("No deposits match", "Widen the dates or the amounts.");

async function listing(visit: Visit, rows: DepositRow[], pager: Content, nothing: Content) {
  const content = rows.length > 0 ? await depositTable(visit, rows) : nothing;
  return withBulkDecision(live("deposits", html`<section class="card">${content}</section>${pager}`));
}

/** One queue for all pools, so that none is overlooked: pool after pool, and by default the oldest first. */
export async function queuePage(visit: Visit): Promise<Page> {
  const { db, registry, pools } = visit;
  const { past } = parse(listQuery, visit.query);
  const filters = readFilters(visit, "oldest");
  const rows: DepositRow[] = [];
  for (const pool of pools.slice(past === undefined ? 0 : pools.indexOf(visit.pool))) {
    const place = {
      ...(await filters.inPool(pool)),
      past: pool === visit.pool ? past : undefined,
      limit: PAGE_SIZE + 1,
    };
    rows.push(...(await pageOfDeposits(db, { ...place, status: "review" })));
  }
  const { shown, pager } = paged(rows, past === undefined, (last) =>
    url("/queue", { ...filters.asked, ...(last && { pool: registry.pool(last.pool).address, past: last.id }) }),
  );
  const appeals = await appealQueue(visit);
  const nothing = empty(
    appeals.isEmpty ? "Nothing waits for review" : "Nothing else waits for review",
    "A deposit comes here when a watchlist names its depositor, a source is uncertain, or it carries an unexplained flag.",
  );
  return {
    title: "Review queue",
    lead: "Deposits that wait for a person to flag or clear them.",
    section: "/queue",
    refreshSeconds: 10,
    body: [
      appeals.content,
      await filters.form("/queue", pools),
      await listing(visit, shown, pager, filters.isFiltered ? NO_MATCH : nothing),
    ],
  };
}

export async function depositsPage(visit: Visit): Promise<Page> {
  const { status, past } = parse(listQuery, visit.query);
  const pool = visit.pool.address;
  const filters = readFilters(visit, "newest");
  const rows = await pageOfDeposits(visit.db, {
    ...(await filters.inPool(visit.pool)),
    status,
    past,
    limit: PAGE_SIZE + 1,
  });
  const { shown, pager } = paged(rows, past === undefined, (last) =>
    url("/deposits", { pool, status, ...filters.asked, past: last?.id }),
  );
  const statuses = [undefined, ...STATUS_NAMES].map(
    (name) =>
      [
        name ? STATUSES[name][0] : "All",
        url("/deposits", { pool, status: name, ...filters.asked }),
        name === status,
      ] as const,
  );
  const nothing = empty(
    "No deposits",
    status ? "None in this pool has that status." : "Nobody has deposited in this pool yet.",
  );
  return {
    title: "Deposits",
    lead: `The ${filters.order} first.${status === "exited" ? " Flagged deposits that have exited are here too." : ""}`,
    section: "/deposits",
    tools: await poolTabs(visit, "/deposits", { status, ...filters.asked }),
    body: [
      tabs("Status", statuses),
      await filters.form("/deposits", [visit.pool], { pool, status }),
      await listing(visit, shown, pager, filters.isFiltered ? NO_MATCH : nothing),
    ],
  };
}

const tracedQuery = listQuery
  .pick({ past: true })
  .extend({ outcome: z.enum(["review", "flagged"], "must be review or flagged") });

/** The deposits behind a count of the overview. While tracing only observes, no status leads to them. */
export async function tracedPage(visit: Visit): Promise<Page> {
  const { outcome, past } = parse(tracedQuery, visit.query);
  const { id, address: pool } = visit.pool;
  const ids = (await idsWithTraceOutcome(visit.db, id, outcome)).filter((each) => past === undefined || each < past);
  const rows = (await getDeposits(visit.db, id, ids.slice(0, PAGE_SIZE + 1))).reverse();
  const { shown, pager } = paged(rows, past === undefined, (last) => url("/traced", { pool, outcome, past: last?.id }));
  return {
    title: outcome === "review" ? "Traces that call for review" : "Traces that call for a flag",
    lead: "By tracing alone, whether or not it is enforced. The newest first.",
    section: "/deposits",
    tools: await poolTabs(visit, "/traced", { outcome }),
    body: await listing(visit, shown, pager, empty("No deposits", "None in this pool has such a trace.")),
  };
}
