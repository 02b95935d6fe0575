import type { DepositRow } from "../../../keeper";
import { voteOn } from "../../../keeper";
import { ListDaoError } from "../../../sdk/common/errors";
import { parse } from "../../http/parameters";
import { publicVerdictOf } from "../../reading/public-verdicts";
import { type Content, type Html, html } from "../view/html";
import type { Page } from "../view/layout";
import { card, empty, facts, listBadge, notice, shortToCopy, statusBadge, time, url } from "../view/parts";
import type { Visit } from "../view/visit";
import { plural, REASONS } from "../view/wording";
import { countFound, search, searchQuery } from "./search";

// This page is public. It shows the chain and a deposit's public verdict, and never reads a finding or a review.

export async function lookupPage(visit: Visit): Promise<Page> {
  const { q } = parse(searchQuery, visit.query);
  return {
    title: "Look up a deposit",
    lead: "See whether a deposit is on the inclusion list. This tells of the list, and is no sanctions check.",
    section: "/lookup",
    body: html`<div class="narrow stack">
      <form class="filters" role="search" action="${url("/lookup")}">
        <input type="search" name="q" value="${q}" required autocomplete="off" spellcheck="false"
          aria-label="Address, commitment, transaction or deposit id" placeholder="Address, commitment, transaction or deposit id">
        <button class="primary">Look up</button>
      </form>
      ${q ? await results(visit, q) : html`<small>Whoever runs this server can see what you ask. Before a private withdrawal, let your wallet read the list from the chain.</small>`}
    </div>`,
  };
}

async function results(visit: Visit, text: string): Promise<Content> {
  try {
    const found = await search(visit, text);
    const cards: Html[] = [];
    for (const row of found.deposits) cards.push(await publicCard(visit, row));
    if (cards.length > 0) return [html`<small>${countFound(found)}</small>`, cards];
    return html`<section class="card">${empty("No deposit found", "A new deposit shows here soon after it is mined.")}</section>`;
  } catch (error) {
    if (error instanceof ListDaoError && error.code === "INVALID_INPUT") return notice("bad", error.message);
    throw error;
  }
}

async function publicCard({ db, registry, now }: Visit, row: DepositRow): Promise<Html> {
  const pool = registry.pool(row.pool);
  const isListed = pool.isListed(row.id);
  const votes = [...registry.keepers].map((keeper) => voteOn(pool, keeper, row.id));
  const count = (kind: string) => votes.filter((vote) => vote === kind).length;
  const eligibleAt = row.timestamp + (pool.waitingPeriod ?? 0);
  const { status, reason } = await publicVerdictOf(db, row, { isListed, isOldEnough: now >= eligibleAt });
  const meaning = isListed
    ? "It is on the list, so what remains of it can be withdrawn in private."
    : "It is not on the list. Its depositor can always take back what remains of it in public.";
  return card(
    `Deposit #${row.id}`,
    html`<p class="body">${meaning}</p>${facts([
      ["This keeper", html`${statusBadge(status)} ${reason && REASONS[reason]}`],
      [
        "Votes",
        `${count("include")} to include and ${count("flag")} to flag, of ${plural(votes.length, "keeper")}; ${registry.quorum} needed`,
      ],
      [eligibleAt > now ? "Waiting ends" : "Waiting ended", time(eligibleAt)],
      ["Made", time(row.timestamp)],
      ["Depositor", shortToCopy(row.depositor)],
      ["Commitment", shortToCopy(row.commitment)],
      ["Transaction", shortToCopy(row.tx_hash)],
      ["Pool", shortToCopy(pool.address)],
    ])}`,
    listBadge(isListed),
  );
}
