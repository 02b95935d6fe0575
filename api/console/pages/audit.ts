import { z } from "zod";
import { address, parse } from "../../http/parameters";
import { MOST_SUBJECTS } from "../decisions/decisions";
import { type LoggedReview, pageOfReviews } from "../queries/browse";
import { withStages } from "../queries/review-stages";
import { type Html, html } from "../view/html";
import type { Page } from "../view/layout";
import {
  addressLink,
  badge,
  depositUrl,
  empty,
  live,
  notice,
  PAGE_SIZE,
  paged,
  quoted,
  short,
  table,
  time,
  url,
} from "../view/parts";
import { serial, type Visit } from "../view/visit";
import { plural, REVIEW_STAGES } from "../view/wording";

const ACTIONS = { flag: ["Flag", "bad"], clear: ["Clear", "good"], note: ["Note", "info"] } as const;

/** A form sends its empty fields too. */
const unlessEmpty = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((value) => (value === "" ? undefined : value), schema.optional());

const filterQuery = z.object({
  action: unlessEmpty(z.enum(["flag", "clear", "note"], "must be flag, clear or note")),
  address: unlessEmpty(address),
  ids: z
    .string("must be given once")
    .transform((text): unknown[] => text.split(","))
    .pipe(z.array(serial).max(MOST_SUBJECTS, `must be at most ${MOST_SUBJECTS}`))
    .optional(),
});

export const auditFilter = (query: unknown) => parse(filterQuery, query);

export async function auditPage(visit: Visit): Promise<Page> {
  const filter = auditFilter(visit.query);
  const { past } = parse(z.object({ past: serial.optional() }), visit.query);
  const kept = { ...filter, ids: filter.ids?.join() };
  const reviews = await pageOfReviews(visit.db, { ...filter, past, limit: PAGE_SIZE + 1 });
  const { shown, pager } = paged(reviews, past === undefined, (last) => url("/audit", { ...kept, past: last?.id }));

  const option = (value: string, label: string) =>
    html`<option value="${value}" ${value === (filter.action ?? "") && html`selected`}>${label}</option>`;
  const filters = html`<form class="filters" action="${url("/audit")}">
    <select name="action" aria-label="Action">${option("", "All entries")}${option("flag", "Flags")}${option("clear", "Clearances")}${option("note", "Notes")}</select>
    <input name="address" value="${filter.address}" aria-label="Address of the subject or the author"
      placeholder="Address of the subject or the author" spellcheck="false">
    <button>Filter</button>
  </form>`;
  const tracking = (count: number) =>
    notice(
      "info",
      html`Following ${plural(count, "decision")} to the chain. Go on to the <a href="${url("/queue")}">queue</a>, or see the <a href="${url("/audit")}">whole log</a>.`,
    );
  const nothing = Object.values(filter).some(Boolean)
    ? empty("No decision matches", "Try a wider filter.")
    : empty("No decisions yet", "Each flag and clearance will stand here, with its author and reason.");
  return {
    title: "Audit log",
    lead: "Every decision and note, the newest first. The database refuses to change or delete one.",
    section: "/audit",
    tools: html`<a class="button" href="${url("/audit.csv", kept)}">Export CSV</a>`,
    refreshSeconds: filter.ids ? 3 : 15,
    body: html`${filter.ids ? tracking(filter.ids.length) : filters}
      ${live("log", html`<section class="card">${shown.length > 0 ? await reviewTable(visit, shown) : nothing}</section>${pager}`)}`,
  };
}

export async function reviewTable({ db, registry }: Visit, reviews: readonly LoggedReview[]): Promise<Html> {
  const subject = ({ address, tx_hash, deposit }: LoggedReview) => {
    if (tx_hash === null) return addressLink(address);
    if (!deposit) return html`${short(tx_hash)}<small>A deposit that is not in the index</small>`;
    return html`<a class="strong nowrap" href="${depositUrl(registry.pool(deposit.pool).address, deposit.id)}">Deposit #${deposit.id}</a>`;
  };
  return table(await withStages(db, registry, reviews), [
    ["No.", ({ id }) => id],
    ["Action", ({ action }) => badge(ACTIONS[action])],
    ["Subject", subject],
    ["Reason", ({ reason }) => quoted(reason)],
    ["By", ({ author, created_at }) => html`${short(author)}<small>${time(created_at)}</small>`],
    ["Effect now", ({ stage }) => html`<span title="${REVIEW_STAGES[stage][2]}">${badge(REVIEW_STAGES[stage])}</span>`],
  ]);
}
