import { z } from "zod";
import { describeConcern } from "../../../keeper";
import { HttpError } from "../../http/errors";
import { parse } from "../../http/parameters";
import { type CaseFile, getCaseFile } from "../queries/case-file";
import { type Content, html } from "../view/html";
import type { Page } from "../view/layout";
import { card, depositUrl, facts, quoted, time, url, whole } from "../view/parts";
import { serial, type Visit } from "../view/visit";
import { REASONS, STATUSES } from "../view/wording";
import { verdictBadges } from "./evidence";
import { traceCard } from "./trace";

export async function readCaseFile({ db, registry, pool, params }: Visit): Promise<CaseFile> {
  const { id } = parse(z.object({ id: serial }), params);
  const file = await getCaseFile(db, registry, pool.id, id);
  if (!file) throw new HttpError(404, `This pool has no deposit #${id}`);
  return file;
}

const section = (title: string, items: Content[]) =>
  card(
    title,
    items.length > 0
      ? html`<ul class="items">${items.map((item) => html`<li>${item}</li>`)}</ul>`
      : html`<p class="body">None</p>`,
  );

const dated = (at: number, title: Content, text?: string) =>
  html`<div class="row"><strong>${title}</strong><small>${time(at)}</small></div>${text && html`<p>${quoted(text)}</p>`}`;

/** For paper: nothing is shortened, folded or refreshed. */
export async function caseFilePage(visit: Visit): Promise<Page> {
  const file = await readCaseFile(visit);
  const { deposit } = file;
  const { depositId, pool } = deposit;
  const details = facts([
    ["Verdict", STATUSES[deposit.status][0]],
    ["On chain", deposit.isListed ? "Included" : "Not included"],
    ["Amount", await visit.keeper.formatAmount(visit.pool.address, deposit.value)],
    ["Depositor", whole(deposit.depositor)],
    ["Commitment", whole(deposit.commitment)],
    ["Transaction", whole(deposit.txHash)],
    ["Pool", whole(pool)],
    ["Made", time(deposit.depositedAt)],
    !!deposit.exit && ["Exited", time(deposit.exit.timestamp)],
    !!deposit.clearedBy && ["Cleared by", deposit.clearedBy.map((author) => html`<p>${whole(author)}</p>`)],
    ["Keeper", whole(file.keeper)],
    deposit.holder ? ["Case taken by", whole(deposit.holder.reviewer)] : false,
  ]);
  const open = deposit.concerns.map((concern) => quoted(describeConcern(concern)));
  const evidence = deposit.findings.map(
    (finding) => html`<div class="row"><strong>${quoted(finding.source)}</strong>${verdictBadges(finding)}</div>
      <p>${quoted(finding.summary)}</p>
      ${finding.evidence !== undefined && !isTracing(file, finding.source) && html`<pre>${JSON.stringify(finding.evidence, null, 2)}</pre>`}`,
  );
  const answers = deposit.answers.map(
    ({ name, answeredAt }) =>
      html`<p>${quoted(name)}: ${answeredAt === undefined ? "no answer yet" : time(answeredAt)}</p>`,
  );
  const decisions = deposit.reviews.map(({ id, action, author, isOfAddress, createdAt, reason }) => {
    const isPending = deposit.pendingApprovals.some((approval) => approval.id === id);
    const made = `${isOfAddress ? "Address" : "Deposit"} ${action === "flag" ? "flagged" : "cleared"} by ${author}`;
    return dated(createdAt, `No. ${id}: ${made}${isPending ? ", and waits for a second approver" : ""}`, reason);
  });
  const notes = deposit.notes.map(({ id, author, createdAt, text }) => dated(createdAt, `No. ${id}: ${author}`, text));
  const appeals = deposit.appeals.map(({ number, state, receivedAt, message, answer }) => [
    dated(receivedAt, `Appeal ${number}: ${state}`, message),
    answer && dated(answer.answeredAt, `Reply by ${answer.author}`, answer.reply),
  ]);
  const votes = deposit.votes.map(({ keeper, vote }) => html`<p><code>${keeper}</code>: ${vote}</p>`);
  return {
    title: `File of deposit #${depositId}`,
    lead: html`Confidential. Drawn up ${time(file.createdAt)}, as of block ${file.block} of chain ${file.chainId}.`,
    section: "/deposits",
    tools: html`<div class="row screen-only">
      <a class="button" href="${depositUrl(visit.pool.address, depositId)}">Back to the deposit</a>
      <a class="button" href="${url(`/deposits/${depositId}/file.json`, { pool })}">Download JSON</a>
      <button type="button" data-print>Print</button></div>`,
    body: html`<div class="stack case-file">${[
      card("Deposit", details),
      section("Open findings", open),
      section("Evidence", evidence),
      section("When each source last answered", answers),
      await traceCard(visit.db, deposit),
      section("Decisions", decisions),
      section("Appeals", appeals),
      section("Notes", notes),
      section("Votes", votes),
      section("History, in chain time", history(file)),
    ]}</div>`,
  };
}

const isTracing = ({ deposit }: CaseFile, source: string): boolean =>
  deposit.trace !== undefined && deposit.findings.at(-1)?.source === source;

function history({ deposit, onChain: { votes, inclusions } }: CaseFile): Content[] {
  const events: [at: number, title: string, detail: string][] = [[deposit.depositedAt, "Deposited", deposit.txHash]];
  for (const { timestamp, status, reason, concerns } of deposit.history) {
    const causes = status === "included" ? [] : [REASONS[reason], ...concerns.map(describeConcern)];
    events.push([timestamp, STATUSES[status][0], causes.join("\n")]);
  }
  for (const { timestamp, vote, txHash } of votes) events.push([timestamp, `This keeper's vote: ${vote}`, txHash]);
  for (const { timestamp, isIncluded, epoch, txHash } of inclusions) {
    events.push([timestamp, `${isIncluded ? "Included" : "Removed"} in epoch ${epoch}`, txHash]);
  }
  const { exit } = deposit;
  if (exit) events.push([exit.timestamp, "Taken back by its depositor", exit.txHash]);
  return events.sort(([a], [b]) => a - b).map((event) => dated(...event));
}
