import { type DepositRow, type Explanation, MAX_REASON_LENGTH } from "../../../keeper";
import { referenceTo } from "../decisions/decisions";
import { decisionForm } from "../view/deposits";
import { type Content, type Html, html } from "../view/html";
import { card, FORM_STATUS, live, quoted, short, time, url } from "../view/parts";
import type { Visit } from "../view/visit";

/** Who has a deposit's case, a form for a note, and the way to its whole file. */
export function caseCard({ reviewer, pool }: Visit, row: DepositRow, deposit: Explanation): Html {
  const { holder } = deposit;
  const reference = referenceTo(row, deposit);
  const isOwn = holder !== undefined && holder.reviewer === reviewer?.address.toLowerCase();
  const taking = html`<form class="stack" method="post" data-action="case">
    <input type="hidden" name="deposit" value="${reference}">
    ${holder && html`<input type="hidden" name="from" value="${holder.reviewer}">`}
    <p>${holder ? html`Taken by ${isOwn ? "you" : short(holder.reviewer)} on ${time(holder.takenAt)}` : "Nobody has taken this case."}</p>
    <div class="buttons"><button name="action" value="${isOwn ? "release" : "take"}">${isOwn ? "Release" : holder ? "Take over" : "Take the case"}</button></div>
    ${FORM_STATUS}</form>`;
  const noting = html`<input type="hidden" name="deposits" value="${reference}">
    <label class="field">Note
      <textarea name="reason" rows="2" required maxlength="${MAX_REASON_LENGTH}"
        placeholder="It decides nothing, and stays in the audit log for good"></textarea>
    </label>
    <div class="buttons"><button name="action" value="note">Add the note</button></div>${FORM_STATUS}`;
  return card(
    "Case",
    html`<div class="body stack">${live("holder", taking)}${decisionForm(noting, "stay")}</div>`,
    html`<a href="${url(`/deposits/${row.id}/file`, { pool: pool.address })}">Whole file</a>`,
  );
}

export function notesCard({ notes }: Explanation): Content {
  const items = notes.toReversed().map(
    ({ author, createdAt, text, isOfAddress }) => html`<li>
      <div class="row"><strong>${short(author)}${isOfAddress && " on the address"}</strong><small>${time(createdAt)}</small></div>
      <p>${quoted(text)}</p></li>`,
  );
  return items.length > 0 && card("Notes", html`<ul class="items">${items}</ul>`);
}
