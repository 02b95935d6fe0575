import { z } from "zod";
import type { PoolState } from "../../../keeper";
import { DAY } from "../../../sdk/common/time";
import { parse, text } from "../../http/parameters";
import type { DepositOrder } from "../queries/deposit-pages";
import { html } from "./html";
import { url } from "./parts";
import type { Visit } from "./visit";

const ORDERS: Record<DepositOrder, string> = {
  newest: "Newest first",
  oldest: "Oldest first",
  largest: "Largest first",
  smallest: "Smallest first",
};
const ORDER_NAMES = Object.keys(ORDERS) as DepositOrder[];

/** A form sends its empty fields too. */
const field = <Value>(schema: z.ZodType<Value, string>) =>
  text
    .transform((typed) => typed || undefined)
    .pipe(schema.optional())
    .optional();

const day = field(z.iso.date("must be a date such as 2026-01-31"));
// A comma only marks thousands, so that 1,5 is not taken for 15.
const amount = field(
  z.string().regex(/^(?=.*\d)(\d{0,40}|[1-9]\d{0,2}(,\d{3}){1,12})(\.\d{0,80})?$/, "must be an amount such as 1,250.5"),
);

const MOST_DECIMALS = 80;

/** In units of which a token has 10 to the power `decimals`. What is finer than that is rounded `up`, or down. */
function toUnits(typed: string, decimals: number, isRoundedUp = false): bigint {
  const [whole = "", fraction = ""] = typed.replaceAll(",", "").split(".");
  const units = BigInt(`0${whole}${fraction.padEnd(decimals, "0").slice(0, decimals)}`);
  return isRoundedUp && /[1-9]/.test(fraction.slice(decimals)) ? units + 1n : units;
}

const filterQuery = z
  .object({
    sort: field(z.enum(ORDER_NAMES, `must be one of ${ORDER_NAMES.join(", ")}`)),
    from: day,
    to: day,
    min: amount,
    max: amount,
  })
  .transform((query, context) => {
    const { from, to, min, max } = query;
    if (from && to && from > to) context.addIssue("from must not be later than to");
    if (min && max && toUnits(min, MOST_DECIMALS) > toUnits(max, MOST_DECIMALS))
      context.addIssue("min must not be more than max");
    return query;
  });

/** The order, dates and amounts that a list of deposits was asked for. Dates are in UTC, and every bound is inclusive. */
export function readFilters(visit: Visit, usualOrder: DepositOrder) {
  const asked = parse(filterQuery, visit.query);
  const { sort: order = usualOrder, from, to, min, max } = asked;
  const isFiltered = [from, to, min, max].some((bound) => bound !== undefined);
  const isChanged = isFiltered || order !== usualOrder;
  const startOf = (date: string) => Date.parse(date) / 1000;

  /** Amounts are in each pool's own asset. */
  async function inPool({ id, address }: PoolState) {
    const decimals = (await visit.keeper.asset(address))?.decimals ?? 0;
    return {
      pool: id,
      order,
      since: from === undefined ? undefined : startOf(from),
      until: to === undefined ? undefined : startOf(to) + DAY - 1,
      least: min === undefined ? undefined : toUnits(min, decimals, true),
      most: max === undefined ? undefined : toUnits(max, decimals),
    };
  }

  async function form(path: string, pools: readonly PoolState[], kept: Record<string, string | undefined> = {}) {
    const assets = await Promise.all(pools.map(({ address }) => visit.keeper.asset(address)));
    const unit = [...new Set(assets.map((asset) => asset?.symbol ?? "base units"))].join(" or ");
    const options = ORDER_NAMES.map(
      (name) => html`<option value="${name}" ${name === order && html`selected`}>${ORDERS[name]}</option>`,
    );
    return html`<details class="refine" ${isChanged && html`open`}><summary>Sort and filter</summary>
      <form action="${url(path)}">
        ${Object.entries(kept).map(([name, value]) => value && html`<input type="hidden" name="${name}" value="${value}">`)}
        <label class="field">From (UTC)<input type="date" name="from" value="${from}"></label>
        <label class="field">To (UTC)<input type="date" name="to" value="${to}"></label>
        <label class="field">At least (${unit})<input name="min" inputmode="decimal" value="${min}"></label>
        <label class="field">At most (${unit})<input name="max" inputmode="decimal" value="${max}"></label>
        <label class="field">Order<select name="sort">${options}</select></label>
        <div class="buttons"><button class="primary">Apply</button>${isChanged && html`<a href="${url(path, kept)}">Reset</a>`}</div>
      </form></details>`;
  }

  return { asked, order, isFiltered, inPool, form };
}
