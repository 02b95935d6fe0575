import { getAddress } from "ethers";
import { z } from "zod";
import { type Found, findDeposits, findWithdrawals, MOST_FOUND } from "../../../keeper";
import { parse } from "../../http/parameters";
import { pageOfReviews } from "../queries/browse";
import { decisionFields, decisionForm, depositTable, withBulkDecision } from "../view/deposits";
import { explorerLink } from "../view/explorer";
import { html } from "../view/html";
import type { Page } from "../view/layout";
import { card, empty, live, url, whole } from "../view/parts";
import type { Visit } from "../view/visit";
import { withdrawalsCard } from "../view/withdrawals";
import { plural } from "../view/wording";
import { reviewTable } from "./audit";
import { evidenceCard } from "./evidence";

const REVIEWS_SHOWN = 10;

export const searchQuery = z.object({ q: z.string("must be given once").trim().default("") });

/** An id is looked for in every pool. The newest come first. */
export async function search({ db, pools }: Visit, text: string): Promise<Found> {
  const found: Found = { deposits: [] };
  for (const pool of /^#?\d{1,8}$/.test(text) ? pools : pools.slice(0, 1)) {
    const { address, deposits } = await findDeposits(db, text, pool.id);
    Object.assign(found, { address }).deposits.push(...deposits.reverse());
  }
  return found;
}

export const countFound = ({ deposits }: Found): string =>
  deposits.length === MOST_FOUND ? `The newest ${MOST_FOUND} deposits` : plural(deposits.length, "deposit");

export async function searchPage(visit: Visit): Promise<Page> {
  const { q } = parse(searchQuery, visit.query);
  const found = q ? await search(visit, q) : { deposits: [] };
  const { address, deposits } = found;
  const withdrawals = await withdrawalsCard(visit, await findWithdrawals(visit.db, q));
  const nothing = empty("No deposit found", "The keeper has indexed no deposit, exit or withdrawal that matches.");
  const results = [
    deposits.length > 0
      ? withBulkDecision(card(countFound(found), await depositTable(visit, deposits)))
      : !withdrawals && card("Deposits", nothing),
    withdrawals,
  ];
  if (!address) return { title: "Search", lead: html`<code>${q}</code>`, body: results };

  const reviews = await pageOfReviews(visit.db, { address, limit: REVIEWS_SHOWN });
  // As typed, so that a wrong checksum is still caught.
  const subject = html`<input type="hidden" name="addresses" value="${q}">
    <small>It covers all of this address's deposits, later ones too.</small>${decisionFields()}`;
  const allReviews = html`<a href="${url("/audit", { address: getAddress(address) })}">Open in the audit log</a>`;
  return {
    title: "Address",
    lead: [whole(address), " ", explorerLink(visit, address, "Explorer")],
    refreshSeconds: reviews.length > 0 ? 10 : undefined,
    body: html`${results}
      <div class="columns top-aligned">
        ${await evidenceCard(visit.db, address)}
        ${card("Decide on the address", html`<div class="body">${decisionForm(subject)}</div>`)}
      </div>
      ${reviews.length > 0 && live("reviews", card("Decisions on or by this address", await reviewTable(visit, reviews), allReviews))}`,
  };
}
