import type { DepositRow, Verdict } from "../../../keeper";
import { depositKey, getExits, judge, MAX_REASON_LENGTH } from "../../../keeper";
import { referenceTo } from "../decisions/decisions";
import { caseMarks } from "./case-marks";
import { type Content, type Html, html } from "./html";
import { addressLink, depositUrl, FORM_STATUS, listBadge, quoted, short, statusBadges, table, time } from "./parts";
import type { Visit } from "./visit";
import { REASONS } from "./wording";

/** For reviewers, who must not take a colleague's clearance for a clean screening. */
export const reasonText = ({ reason, clearedBy = [] }: Pick<Verdict, "reason" | "clearedBy">): Content =>
  reason === "cleared" && clearedBy.length > 0
    ? ["Cleared by ", clearedBy.map((author, i) => [i > 0 && " and ", short(author)])]
    : REASONS[reason];

/** Deposits as the keeper would decide them now, so a review shows before the next round has stored its effect. */
export async function depositTable(
  visit: Visit,
  rows: readonly DepositRow[],
  { isSelectable = true } = {},
): Promise<Html> {
  const { db, registry, keeper, now } = visit;
  const judged = await judge(db, registry, rows, now);
  const exits = await getExits(db, rows);
  const shown = await Promise.all(
    judged
      .sort((a, b) => rows.indexOf(a.row) - rows.indexOf(b.row))
      .map(async ({ row, verdict }) => {
        const pool = registry.pool(row.pool);
        return { row, verdict, pool, amount: await keeper.formatAmount(pool.address, row.value) };
      }),
  );
  const marksOf = await caseMarks(visit, rows);
  return table(shown, [
    [
      "Deposit",
      ({ row, verdict, pool }) =>
        html`<span class="pick">${
          isSelectable &&
          html`<input type="checkbox" name="deposits" value="${referenceTo(row, verdict)}" aria-label="Select deposit ${row.id}">`
        }<a class="strong" href="${depositUrl(pool.address, row.id)}">#${row.id}</a></span>`,
    ],
    new Set(rows.map((row) => row.pool)).size > 1 && ["Pool", ({ pool }) => short(pool.address)],
    ["Amount", ({ amount }) => html`<span class="nowrap">${amount}</span>`],
    ["Depositor", ({ row }) => addressLink(row.depositor)],
    ["Status", ({ row, verdict }) => [statusBadges(verdict.status, exits.has(depositKey(row))), marksOf(row, verdict)]],
    [
      "Why",
      ({ verdict: { reason, concerns, clearedBy } }) => {
        // All of them in full, since a clearance of the row covers them all.
        return html`${reasonText({ reason, clearedBy })}${concerns.map(({ summary }) => html`<small>${quoted(summary)}</small>`)}`;
      },
    ],
    ["Made", ({ row }) => time(row.timestamp)],
    ["On chain", ({ row, pool }) => listBadge(pool.isListed(row.id))],
  ]);
}

/** Around `subjects`, which holds the fields that name deposits or addresses. */
export const decisionForm = (subjects: Content, then: "stay" | "track" = "track"): Html =>
  html`<form class="stack" method="post" data-action="decide" data-then="${then}">${subjects}</form>`;

export const scopeField = (deposit: string, address: string): Html => html`<fieldset>
  <legend>Applies to</legend>
  <label><input type="radio" name="scope" value="deposit" checked>${deposit}</label>
  <label><input type="radio" name="scope" value="address">${address}</label>
</fieldset>`;

/** Enter in another field presses a form's first button, so that one is disabled: a decision is always chosen. */
export const decisionFields = (whyNotClear?: Content): Html => html`
  <label class="field">Reason
    <textarea name="reason" rows="3" required maxlength="${MAX_REASON_LENGTH}"
      placeholder="It stays in the audit log for good, and is never public"></textarea>
  </label>
  <div class="buttons">
    <button disabled hidden></button>
    <button class="danger" name="action" value="flag">Flag</button>
    ${whyNotClear ? html`<small>${whyNotClear}</small>` : html`<button class="success" name="action" value="clear">Clear</button>`}
  </div>${FORM_STATUS}`;

/** A table of deposits, with a decision on those that are ticked. */
export const withBulkDecision = (deposits: Content): Html =>
  decisionForm(html`${deposits}
    <section class="card bulk">
      <header><h2>Decide on <span data-selected>the selected deposits</span></h2>
        <button type="button" data-select-all>Select all</button></header>
      <div class="body stack">
        ${scopeField("These deposits only", "All from their addresses, now and later")}${decisionFields()}
      </div>
    </section>`);
