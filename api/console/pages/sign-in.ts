import { html } from "../view/html";
import type { Page } from "../view/layout";
import { card, FORM_STATUS, notice, url } from "../view/parts";

export interface SignInState {
  /** Why the last sign-in ended. */
  why: string | undefined;
  isLocal: boolean;
  hasReviewers: boolean;
}

export const signInPage = ({ why, isLocal, hasReviewers }: SignInState): Page => ({
  title: "Review console",
  lead: "Where this keeper's reviewers flag and clear deposits.",
  body: html`<div class="narrow stack">
    ${why && notice("warn", why)}
    ${!hasReviewers && notice("info", "Nobody can sign in until this server's REVIEWERS setting names them.")}
    ${card(
      "Sign in",
      html`<form class="body stack" method="post" data-action="sign-in">
        <p>Your wallet signs a message. It sends no transaction and costs nothing. The address needs
          <code>REVIEWER_ROLE</code> on chain and a place in this keeper's <code>REVIEWERS</code>.</p>
        <div class="buttons">
          <button class="${isLocal ? "" : "primary"}" name="with" value="wallet">Sign in with Ethereum</button>
          ${isLocal && html`<button class="primary" name="with" value="local">Use the local test account</button>`}
        </div>
        ${isLocal && html`<small>The test account is offered because this is a local chain on your own machine.</small>`}
        ${FORM_STATUS}
      </form>`,
    )}
    ${card(
      "Without signing in",
      html`<ul class="body links">
        <li><a href="${url("/lookup")}">Look up a deposit</a> to see whether it is on the list.</li>
        <li><a href="${url("/epochs")}">Read the epochs</a>, each a change of the list.</li>
        <li><a href="${url("/admin")}">Bar deposits or pause a pool</a> with a guardian's wallet.</li>
      </ul>`,
    )}
  </div>`,
});
