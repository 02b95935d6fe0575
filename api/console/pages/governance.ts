import type { Governance } from "../../../sdk/governance/governance";
import { type Html, html } from "../view/html";
import { badge, card, notice, quoted, shortToCopy, table, time, url } from "../view/parts";
import { plural } from "../view/wording";

/** Above every page, while something is scheduled. */
export function scheduledNotice({ scheduled }: Governance): Html | undefined {
  const [first] = scheduled;
  if (!first) return undefined;
  const when = first.isReady ? "at any moment" : html`from ${time(first.readyAt)}`;
  const link = html`<a href="${url("/admin")}#scheduled">${plural(scheduled.length, "scheduled change")}</a>`;
  return notice(
    "warn",
    html`${link} to the contracts. ${scheduled.length > 1 ? "The first" : "It"} can take effect ${when}.`,
  );
}

/** It leaves `problem` out, which can name the keeper's node: the page is public. */
export function governanceCard({ scheduled, summary, problem }: Governance): Html {
  const operations = table(scheduled, [
    ["Can take effect", ({ isReady, readyAt }) => (isReady ? badge(["At any moment", "bad"]) : time(readyAt))],
    [
      "What it does",
      ({ changes }) => html`<div>${changes.map(({ description }) => html`<p>${quoted(description)}</p>`)}</div>`,
    ],
    ["Operation", ({ id }) => shortToCopy(id)],
    ["Timelock", ({ timelock }) => shortToCopy(timelock)],
  ]);
  return card(
    "Scheduled changes",
    html`<p class="body">${quoted(summary)}</p>${scheduled.length > 0 && operations}`,
    problem && badge(["Not known", "warn"]),
  );
}
