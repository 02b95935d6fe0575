import type { DepositRow } from "../../../keeper";
import { findWithdrawals, getExit, voteOn } from "../../../keeper";
import { ListDaoError } from "../../../sdk/common/errors";
import { parse } from "../../http/parameters";
import { publicVerdictOf } from "../../reading/public-verdicts";
import { exploredToCopy } from "../view/explorer";
import { type Content, type Html, html } from "../view/html";
import type { Page } from "../view/layout";
import { card, empty, facts, listBadge, notice, shortToCopy, statusBadge, time, url } from "../view/parts";
import type { Visit } from "../view/visit";
import { withdrawalsCard } from "../view/withdrawals";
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
    const withdrawals = await withdrawalsCard(visit, await findWithdrawals(visit.db, text));
    if (cards.length > 0) return [html`<small>${countFound(found)}</small>`, cards, withdrawals];
    if (withdrawals) return withdrawals;
    return html`<section class="card">${empty("No deposit found", "A new deposit or withdrawal shows here soon after it is mined.")}</section>`;
  } catch (error) {
    if (error instanceof ListDaoError && error.code === "INVALID_INPUT") return notice("bad", error.message);
    throw error;
  }
}

async function publicCard(visit: Visit, row: DepositRow): Promise<Html> {
  const { db, keeper, registry, now } = visit;
  const pool = registry.pool(row.pool);
  const isListed = pool.isListed(row.id);
  const votes = [...registry.keepers].map((voter) => voteOn(pool, voter, row.id));
  const count = (kind: string) => votes.filter((vote) => vote === kind).length;
  const eligibleAt = row.timestamp + (pool.waitingPeriod ?? 0);
  const { status, reason } = await publicVerdictOf(db, row, { isOldEnough: now >= eligibleAt });
  const exit = await getExit(db, row);
  // Whether a reviewer had a part in it is not public.
  const why = reason === "cleared" ? "Approved" : reason && REASONS[reason];
  const meaning = exit
    ? `Its depositor took back ${await keeper.formatAmount(pool.address, exit.amount)} in public, and nothing remains of it.`
    : isListed
      ? "It is included, so what remains of it can be withdrawn in private."
      : "It is not included. Its depositor can take back what remains of it in public.";
  return card(
    `Deposit #${row.id}`,
    html`<p class="body">${meaning}</p>${facts([
      ["Amount", await keeper.formatAmount(pool.address, row.value)],
      ["Depositor", exploredToCopy(visit, row.depositor)],
      ["This keeper", html`${statusBadge(status)} ${why}`],
      !!exit && ["Exited", time(exit.timestamp)],
      !!exit && ["Exit transaction", exploredToCopy(visit, exit.txHash)],
      [
        "Votes",
        `${count("include")} to include and ${count("flag")} to flag, of ${plural(votes.length, "keeper")}; ${registry.quorum} needed`,
      ],
      [eligibleAt > now ? "Waiting ends" : "Waiting ended", time(eligibleAt)],
      ["Made", time(row.timestamp)],
      ["Commitment", shortToCopy(row.commitment)],
      ["Transaction", exploredToCopy(visit, row.tx_hash)],
      ["Pool", exploredToCopy(visit, pool.address)],
    ])}`,
    exit ? statusBadge("exited") : listBadge(isListed),
  );
}
