import { z } from "zod";
import type { DepositRow } from "../../../keeper";
import { type Explanation, explain, findDeposits } from "../../../keeper";
import { HttpError } from "../../http/errors";
import { parse } from "../../http/parameters";
import { referenceTo } from "../decisions/decisions";
import { getDeposits } from "../queries/browse";
import { type ChainHistory, getChainHistory } from "../queries/chain-history";
import { stageOf } from "../queries/review-stages";
import { decisionFields, decisionForm, depositTable, reasonText, scopeField } from "../view/deposits";
import { explored, exploredToCopy, explorerLink } from "../view/explorer";
import { type Content, type Html, html } from "../view/html";
import type { Page } from "../view/layout";
import {
  addressLink,
  badge,
  card,
  empty,
  facts,
  listBadge,
  live,
  quoted,
  short,
  shortToCopy,
  statusBadges,
  time,
  url,
  whole,
} from "../view/parts";
import { serial, type Visit } from "../view/visit";
import { REVIEW_STAGES, STATUSES, type Tone, VOTES } from "../view/wording";
import { appealCards } from "./appeals";
import { caseCard, notesCard } from "./casework";
import { evidenceCard } from "./evidence";
import { traceCard } from "./trace";

const OTHERS_SHOWN = 10;

export async function depositPage(visit: Visit): Promise<Page> {
  const { db, keeper, registry, pool } = visit;
  const { id } = parse(z.object({ id: serial }), visit.params);
  const [row] = await getDeposits(db, pool.id, [id]);
  const [deposit] = row ? await explain(db, registry, [row]) : [];
  if (!row || !deposit) throw new HttpError(404, `This pool has no deposit #${id}`);
  const onChain = await getChainHistory(db, row, registry.identity.address);

  const amount = await keeper.formatAmount(pool.address, row.value);
  const details = facts([
    ["Amount", amount],
    ["Depositor", [whole(row.depositor), " ", explorerLink(visit, row.depositor, "Explorer")]],
    ["Commitment", shortToCopy(row.commitment)],
    ["Transaction", exploredToCopy(visit, row.tx_hash)],
    ["Pool", exploredToCopy(visit, pool.address)],
    ["Made", time(row.timestamp)],
    [deposit.eligibleAt > visit.now ? "Waiting ends" : "Waiting ended", time(deposit.eligibleAt)],
  ]);
  const exit =
    deposit.exit &&
    html`${await keeper.formatAmount(pool.address, deposit.exit.amount)} went back to the depositor in ${explored(visit, deposit.exit.txHash)}`;
  const votes = facts(
    deposit.votes.map(({ keeper, vote }) => [
      keeper.toLowerCase() === registry.identity.address ? "This keeper" : "Other keeper",
      html`${badge(VOTES[vote])} ${short(keeper)}`,
    ]),
  );
  return {
    title: `Deposit #${id}`,
    lead: html`<strong class="amount">${amount}</strong> from ${addressLink(row.depositor)}`,
    section: "/deposits",
    refreshSeconds: 3,
    body: html`<div aria-live="polite">${live("standing", [standing(deposit, exit), decisionProgress(visit, deposit, onChain)])}</div>
      ${appealCards(row, deposit)}
      <div class="columns top-aligned">
        <div class="stack">
          ${live("evidence", [await traceCard(db, deposit), await evidenceCard(db, row.depositor, deposit.trace?.graph), reviews(deposit), notesCard(deposit)])}
          ${card("Details", details)}${live("history", history(visit, deposit, onChain, exit))}
        </div>
        <div class="stack">
          ${decision(row, deposit)}${caseCard(visit, row, deposit)}
          ${live("votes", card("Votes", votes, html`<small>${deposit.quorum} needed to include</small>`))}
        </div>
      </div>
      ${live("others", await otherDeposits(visit, row))}`,
  };
}

const standing = ({ status, reason, clearedBy, concerns, outlook, isListed }: Explanation, exit: Content): Html =>
  html`<section class="card verdict ${STATUSES[status][1]}"><div class="body">
    <div class="row"><h2>${reasonText({ reason, clearedBy })}</h2>${statusBadges(status, !!exit)}<small>On chain: ${listBadge(isListed)}</small></div>
    ${exit && html`<p>${exit}.</p>`}
    ${concerns.length > 0 && html`<ul>${concerns.map(({ source, summary }) => html`<li>${source && [quoted(source), ": "]}${quoted(summary)}</li>`)}</ul>`}
    <small>${outlook.join(" ")}</small>
  </div></section>`;

function decisionProgress(visit: Visit, deposit: Explanation, onChain: ChainHistory): Content {
  const review = deposit.reviews.at(-1);
  if (!review) return false;
  const isPending = deposit.pendingApprovals.some(({ id }) => id === review.id);
  const stage = isPending ? "needs_approver" : stageOf(review.action, deposit);
  const isFlag = review.action === "flag";
  const [vote, listing] = [onChain.votes.at(-1), onChain.listings.at(-1)];
  const step = (isDone: boolean, name: string, detail: Content) =>
    html`<li class="${isDone ? "done" : ""}"><strong>${name}</strong><small>${isDone ? detail : "Not yet"}</small></li>`;
  const hasVoted = stage === "on_chain" || stage === "needs_keepers";
  return card(
    `Latest decision: ${review.action}`,
    html`<div class="body stack">${
      stage !== "overridden" &&
      stage !== "nothing_to_publish" &&
      html`<ol class="steps">
        ${step(true, "Recorded", time(review.createdAt))}
        ${step(hasVoted, "Keeper's vote mined", vote && [time(vote.timestamp), " in ", explored(visit, vote.tx_hash)])}
        ${step(stage === "on_chain", isFlag ? "Off the list" : "Included", listing ? `Since epoch ${listing.epoch}` : "It was never included")}
      </ol>`
    }<small>${REVIEW_STAGES[stage][2]}</small></div>`,
    badge(REVIEW_STAGES[stage]),
  );
}

function decision(row: DepositRow, deposit: Explanation): Html {
  const isSanctioned = deposit.concerns.some(({ reason, isClearable }) => reason === "sanctions" && !isClearable);
  const fields = html`<input type="hidden" name="deposits" value="${referenceTo(row, deposit)}">
    ${scopeField("This deposit only", "All from this address, now and later")}
    ${decisionFields(isSanctioned && "No review overrides a sanctions hit.")}`;
  return card("Decide", html`<div class="body">${decisionForm(fields, "stay")}</div>`);
}

const entry = (tone: Tone, title: Content, at: number, detail?: Content): Html =>
  html`<li class="${tone}"><div class="row"><strong>${title}</strong><small>${time(at)}</small></div>${detail && html`<p>${detail}</p>`}</li>`;

/** A change of status does not record who brought it about, but the clearances between two findings do. */
function clearersAt(change: Explanation["history"][number], { history, reviews, clearedBy }: Explanation) {
  const place = history.indexOf(change);
  if (place === history.length - 1 && clearedBy) return clearedBy;
  const foundAfter = (found?: typeof change) =>
    found ? Math.max(...found.concerns.map(({ foundAt }) => foundAt.afterReview)) : Number.POSITIVE_INFINITY;
  const since = foundAfter(history.slice(0, place).findLast(({ concerns }) => concerns.length > 0));
  const until = foundAfter(history.slice(place + 1).find(({ concerns }) => concerns.length > 0));
  const between = reviews.filter(({ id, action }) => action === "clear" && id > since && id <= until);
  return [...new Set(between.map(({ author }) => author))];
}

function history(visit: Visit, deposit: Explanation, { votes, listings }: ChainHistory, exit: Content): Html {
  const { depositedAt, txHash, history } = deposit;
  const event = (at: number, tone: Tone, title: string, detail?: Content) => ({
    at,
    item: entry(tone, title, at, detail),
  });
  const events = [
    event(depositedAt, "plain", "Deposited", explored(visit, txHash)),
    ...(deposit.exit ? [event(deposit.exit.timestamp, "plain", "Exited", exit)] : []),
    // The exit itself says more than the status that follows from it.
    ...history
      .filter(({ status }) => status !== "exited" || !deposit.exit)
      .map((change) => {
        const { timestamp, status, reason, concerns } = change;
        const findings = concerns.map(({ summary }) => html`<small>${quoted(summary)}</small>`);
        return event(timestamp, STATUSES[status][1], STATUSES[status][0], [
          reasonText({ reason, clearedBy: clearersAt(change, deposit) }),
          findings,
        ]);
      }),
    ...votes.map(({ timestamp, vote, tx_hash }) =>
      event(
        timestamp,
        VOTES[vote][1],
        vote === "none" ? "This keeper withdrew its vote" : `This keeper voted to ${vote}`,
        explored(visit, tx_hash),
      ),
    ),
    ...listings.map(({ timestamp, isListed, epoch }) =>
      event(timestamp, isListed ? "good" : "bad", `${isListed ? "Joined" : "Left"} the list in epoch ${epoch}`),
    ),
  ];
  const newestFirst = events.sort((a, b) => a.at - b.at).reverse();
  return card(
    "History",
    html`<ol class="timeline">${newestFirst.map(({ item }) => item)}</ol>`,
    html`<small>In chain time</small>`,
  );
}

function reviews({ reviews, pendingApprovals }: Explanation): Content {
  const items = reviews.toReversed().map(({ id, action, isOfAddress, author, createdAt, reason }) => {
    if (pendingApprovals.some((approval) => approval.id === id)) {
      return entry("warn", html`First approval by ${short(author)}`, createdAt, quoted(reason));
    }
    const title = html`${isOfAddress ? "Address" : "Deposit"} ${action === "flag" ? "flagged" : "cleared"} by ${short(author)}`;
    return entry(action === "flag" ? "bad" : "good", title, createdAt, quoted(reason));
  });
  return items.length > 0 && card("Decisions", html`<ol class="timeline">${items}</ol>`);
}

async function otherDeposits(visit: Visit, row: DepositRow): Promise<Html> {
  const { deposits } = await findDeposits(visit.db, row.depositor, row.pool);
  const others = deposits.filter(({ pool, id }) => pool !== row.pool || id !== row.id).reverse();
  return card(
    "The depositor's other deposits",
    others.length > 0
      ? await depositTable(visit, others.slice(0, OTHERS_SHOWN), { isSelectable: false })
      : empty("None", "This is the only deposit from this address."),
    html`<a href="${url("/search", { q: row.depositor })}">${others.length > OTHERS_SHOWN ? "See more" : "Open the address"}</a>`,
  );
}
