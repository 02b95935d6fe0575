import { html } from "../view/html";
import type { Page } from "../view/layout";
import { url } from "../view/parts";

const TITLES: Record<number, string> = {
  400: "That cannot be read",
  404: "Not found",
  429: "Too many requests",
  503: "Not available right now",
};

export const failurePage = (status: number, message: string): Page => ({
  title: TITLES[status] ?? "Something went wrong",
  body: html`<section class="card"><div class="empty" role="alert"><strong>${message}</strong>
    <p>${
      status < 429
        ? html`<a class="button" href="${url("")}">Back to the console</a>`
        : html`<a class="button" href="">Try again</a>`
    }</p>
  </div></section>`,
});
