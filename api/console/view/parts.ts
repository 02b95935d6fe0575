import { getAddress } from "ethers";
import { isoTime } from "../../../sdk/common/time";
import type { Status } from "../../../service/database/values";
import { type Content, type Html, html } from "./html";
import { STATUSES, type Tone } from "./wording";

export const PAGE_SIZE = 50;

/** A path of the console. Parameters that are undefined are left out. */
export function url(path: string, parameters: Record<string, string | number | undefined> = {}): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, `${value}`]],
  );
  return `/console${path}${given.length > 0 ? `?${new URLSearchParams(given)}` : ""}`;
}

export const depositUrl = (pool: string, id: number): string => url(`/deposits/${id}`, { pool });

export const badge = ([label, tone]: readonly [string, Tone, ...unknown[]]): Html =>
  html`<span class="badge ${tone}">${label}</span>`;

export const statusBadge = (status: Status | null): Html => badge(status ? STATUSES[status] : ["New", "plain"]);

/** An exit shows whatever the status, and a flag outlasts it. */
export const statusBadges = (status: Status | null, hasExited: boolean): Html =>
  html`${statusBadge(status)} ${hasExited && status !== "exited" && statusBadge("exited")}`;

export const listBadge = (isListed: boolean): Html =>
  badge(isListed ? ["Included", "good"] : ["Not included", "plain"]);

export const time = (seconds: number): Html =>
  html`<time datetime="${isoTime(seconds)}">${isoTime(seconds).slice(0, 16).replace("T", " ")} UTC</time>`;

const checksummed = (hex: string): string => (hex.length === 42 ? getAddress(hex) : hex);

export const abbreviate = (hex: string): string => `${checksummed(hex).slice(0, 8)}…${checksummed(hex).slice(-6)}`;

export const short = (hex: string): Html =>
  html`<code class="short" title="${checksummed(hex)}">${abbreviate(hex)}</code>`;

export const copyButton = (hex: string): Html =>
  html`<button type="button" class="copy" data-copy="${checksummed(hex)}" aria-label="Copy ${abbreviate(hex)}">Copy</button>`;

export const shortToCopy = (hex: string): Html => html`<span class="nowrap">${short(hex)}${copyButton(hex)}</span>`;

export const whole = (hex: string): Html => html`<code>${checksummed(hex)}</code>${copyButton(hex)}`;

export const addressLink = (address: string): Html =>
  html`<a href="${url("/search", { q: getAddress(address) })}">${short(address)}</a>`;

/** Text that a person or a vendor wrote. */
export const quoted = (text: string): Html => html`<span class="quoted" dir="auto">${text}</span>`;

export const card = (title: Content, body: Content, aside?: Content): Html =>
  html`<section class="card"><header><h2>${title}</h2>${aside}</header>${body}</section>`;

/** The browser keeps it up to date. */
export const live = (name: string, body: Content): Html => html`<div class="stack" data-live="${name}">${body}</div>`;

export const notice = (tone: Tone, body: Content): Html => html`<p class="notice ${tone}">${body}</p>`;

export const empty = (title: string, hint: Content): Html =>
  html`<div class="empty"><strong>${title}</strong><p>${hint}</p></div>`;

export const facts = (pairs: readonly (false | readonly [string, Content])[]): Html =>
  html`<dl class="facts">${pairs.map((pair) => pair && html`<div><dt>${pair[0]}</dt><dd>${pair[1]}</dd></div>`)}</dl>`;

export type Column<Row> = readonly [heading: string, cell: (row: Row) => Content];

/** On a phone each row is a block, and each cell shows its heading. */
export function table<Row>(rows: readonly Row[], given: readonly (false | Column<Row>)[]): Html {
  const columns = given.filter((column) => column !== false);
  const cells = (row: Row) =>
    columns.map(([name, cell]) => html`<td data-label="${name}"><div>${cell(row)}</div></td>`);
  return html`<div class="table"><table>
    <thead><tr>${columns.map(([name]) => html`<th scope="col">${name}</th>`)}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>`)}</tbody>
  </table></div>`;
}

export const tabs = (label: string, links: readonly (readonly [Content, href: string, isCurrent: boolean])[]): Html =>
  html`<nav class="tabs" aria-label="${label}">${links.map(
    ([text, href, isCurrent]) => html`<a href="${href}" aria-current="${isCurrent ? "page" : "false"}">${text}</a>`,
  )}</nav>`;

/** `rows` has one more than a page if another page follows. `at` gives the link to what comes after a row, or first. */
export function paged<Row>(rows: readonly Row[], isFirst: boolean, at: (last?: Row) => string) {
  const next =
    rows.length > PAGE_SIZE && html`<a class="button" rel="next" href="${at(rows[PAGE_SIZE - 1])}">Next page</a>`;
  const first = !isFirst && html`<a class="button" href="${at()}">First page</a>`;
  return {
    shown: rows.slice(0, PAGE_SIZE),
    pager: (first || next) && html`<nav class="pager" aria-label="Pages">${first}${next}</nav>`,
  };
}

/** Where the browser tells of a form's progress or failure. */
export const FORM_STATUS = html`<p class="form-status" role="status"></p>`;
