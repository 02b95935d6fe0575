import { MOST_SUBJECTS } from "../decisions/decisions";
import { decisionFields, decisionForm } from "../view/deposits";
import { html } from "../view/html";
import type { Page } from "../view/layout";

export const addressesPage = async (): Promise<Page> => ({
  title: "Flag or clear addresses",
  lead: "A decision on an address covers all of its deposits, later ones too. It need not have deposited yet. Before a clearance you are shown the findings that it would cover.",
  section: "/addresses",
  body: html`<section class="card narrow"><div class="body">${decisionForm(html`
    <label class="field">Addresses
      <textarea class="mono" name="addresses" rows="7" required spellcheck="false"
        placeholder="Up to ${MOST_SUBJECTS}, one to a line or with commas between"></textarea>
    </label>${decisionFields()}`)}</div></section>`,
});
