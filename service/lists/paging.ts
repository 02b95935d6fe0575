import type { IncomingHttpHeaders } from "node:http";
import { BadList } from "./formats/listing";
import type { Content } from "./formats/parse";

// Each matches a header's name without its "x-", whatever its vendor has put in front.
const TOTAL = /(^|-)total(-?(count|records|results|items|rows|entries))?$|^(records?|results?|items?)-count$/;
const PAGE_SIZE = /(^|-)(per-?page|page-?size|pagination-limit)$/;
const PAGES = /(^|-)(total-?pages|page-?count|last-page|current-page)$|^(pagination-)?pages?$/;
const NEXT =
  /(^|-)(next(-?(page|cursor|link|url|uri|offset|range))?(-?token)?|continuation(-?token)?|has-(more|next))$/;

const onePage = (sign: string) =>
  new BadList(`is one page of a longer list (${sign}): use a URL that gives all of it, or join the pages in a file`);

/** Refuses a reply whose headers say that there is more. No value is quoted, as a link may hold the URL's key. */
export function refusePage(headers: IncomingHttpHeaders): void {
  const links = String(headers.link ?? "").replace(/<[^>]*>/g, "");
  for (const [, relations = ""] of links.matchAll(/;\s*rel\s*=\s*("[^"]*"|[^\s,;]+)/gi)) {
    if (/["'\s](next|prev|previous)["'\s]/i.test(` ${relations} `)) throw onePage("its Link header names another");
  }
  const [, first, last, total] = /(\d+)\s*-\s*(\d+)\s*\/\s*(\d+|\*)/.exec(headers["content-range"] ?? "") ?? [];
  if (Number(first) > 0 || Number(last) + 1 < Number(total)) throw onePage("so says its Content-Range header");
  for (const [name, value] of named(headers, NEXT)) {
    if (!/^(|0|-1|null|none|false)$/i.test(value)) throw onePage(`so says its ${name} header`);
  }
  for (const [name, value] of named(headers, PAGES)) if (Number(value) > 1) throw onePage(`so says its ${name} header`);
}

/** Refuses a reply that has fewer entries than its headers count. */
export function refuseShortCount(headers: IncomingHttpHeaders, content: Content): void {
  if (content.kind !== "listing") return;
  const sizes = named(headers, PAGE_SIZE).map(([, value]) => Number(value));
  const most = sizes.find((size) => size > 0) ?? content.entryCount;
  for (const [name, value] of named(headers, TOTAL)) {
    if (Number(value) > most) throw onePage(`its ${name} header counts ${Number(value)} entries`);
  }
}

const named = (headers: IncomingHttpHeaders, pattern: RegExp) =>
  Object.entries(headers)
    .filter(
      ([name]) => pattern.test(name.replace(/^x-/, "")) && !/rate-?limit|quota|cache|time|credit|usage/.test(name),
    )
    .map(([name, value]): [string, string] => [name, String(value).trim()]);
