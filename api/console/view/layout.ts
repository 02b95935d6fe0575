import { DEVELOPMENT_KEY_NOTICE } from "../../../sdk/common/deployment";
import type { Reviewer } from "../access/access";
import { type Content, type Html, html } from "./html";
import { FORM_STATUS, short, url } from "./parts";

export const MOST_COUNTED = 100;

const SECTIONS = [
  { path: "", name: "Overview", isPublic: false, icon: "M3 3h6v8H3zM13 3h6v4h-6zM13 11h6v8h-6zM3 15h6v4H3z" },
  { path: "/queue", name: "Queue", isPublic: false, icon: "M3 12l3-8h10l3 8v6H3zM3 12h5l1 2h4l1-2h5" },
  { path: "/deposits", name: "Deposits", isPublic: false, icon: "M4 6h14M4 11h14M4 16h14" },
  { path: "/addresses", name: "Flag or clear", isPublic: false, icon: "M5 19V4h12l-3 4 3 4H5" },
  { path: "/audit", name: "Audit log", isPublic: false, icon: "M5 3h8l4 4v12H5zM8 11h6M8 15h6" },
  { path: "/epochs", name: "Epochs", isPublic: true, icon: "M11 3l8 4-8 4-8-4zM3 11l8 4 8-4M3 15l8 4 8-4" },
  { path: "/participation", name: "Participation", isPublic: true, icon: "M5 18v-6M11 18V4M17 18V9" },
  { path: "/admin", name: "Admin", isPublic: true, icon: "M11 3l7 3v5c0 4-3 7-7 8-4-1-7-4-7-8V6z" },
  {
    path: "/lookup",
    name: "Lookup",
    isPublic: true,
    icon: "M10 4a6 6 0 1 0 0 12 6 6 0 0 0 0-12zM14.5 14.5L19 19",
  },
] as const;

export type Section = (typeof SECTIONS)[number]["path"];

export interface Page {
  title: string;
  lead?: Content;
  /** Beside the title. */
  tools?: Content;
  section?: Section;
  body: Content;
  /** How often its live parts are read again. */
  refreshSeconds?: number | undefined;
}

export interface Frame {
  reviewer?: Reviewer | undefined;
  inReview?: number;
  chainId?: number;
  warning?: Content;
  hasDevelopmentKey?: boolean;
}

export function layout(page: Page, { reviewer, inReview = 0, chainId, warning, hasDevelopmentKey }: Frame): Html {
  const count =
    inReview > 0 && html`<span class="count">${inReview < MOST_COUNTED ? inReview : `${MOST_COUNTED - 1}+`}</span>`;
  const links = SECTIONS.filter(({ isPublic }) => isPublic || reviewer).map(
    ({ path, name, icon }) => html`<a href="${url(path)}" aria-current="${path === page.section ? "page" : "false"}">
      <svg viewBox="0 0 22 22" aria-hidden="true"><path d="${icon}"/></svg>${name}
      ${path === "/queue" && html`<span data-live="count">${count}</span>`}</a>`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="csrf-token" content="${reviewer?.csrfToken}">
  <title>${page.title} · ListDAO</title>
  <link rel="icon" href="${url("/assets/icon.svg")}">
  <link rel="stylesheet" href="${url("/assets/console.css")}">
  <script defer src="${url("/assets/console.js")}"></script>
</head>
<body>
  <a class="skip" href="#main">Skip to the content</a>
  <div class="side">
    <a class="brand" href="${url("")}"><img src="${url("/assets/icon.svg")}" alt="" width="26" height="26">ListDAO</a>
    <nav aria-label="Sections">${links}</nav>
    ${chainId && html`<p class="chain">Chain ${chainId}</p>`}
  </div>
  <header class="top">${reviewer ? reviewersBar(reviewer) : html`<a class="button" href="${url("/sign-in")}">Reviewer sign-in</a>`}</header>
  <main id="main" tabindex="-1" data-refresh="${page.refreshSeconds}">
    ${hasDevelopmentKey && html`<p class="notice warn" role="note">${DEVELOPMENT_KEY_NOTICE}</p>`}
    <noscript><p class="notice warn">Signing in, deciding and using a wallet need JavaScript.</p></noscript>
    <p class="notice warn" id="offline" role="alert" hidden></p>
    <div data-live="warning">${warning}</div>
    <div class="heading"><div><h1>${page.title}</h1>${page.lead && html`<p>${page.lead}</p>`}</div>${page.tools}</div>
    ${page.body}
  </main>
</body>
</html>`;
}

const reviewersBar = ({ address }: Reviewer): Html => html`
  <form role="search" action="${url("/search")}">
    <input type="search" name="q" id="search" required autocomplete="off" spellcheck="false" aria-keyshortcuts="/"
      aria-label="Search by address, commitment, transaction or deposit id"
      placeholder="Address, commitment, transaction or deposit id"><kbd aria-hidden="true">/</kbd>
  </form>
  <form class="account" method="post" data-action="sign-out">${short(address)}<button>Sign out</button>${FORM_STATUS}</form>`;
