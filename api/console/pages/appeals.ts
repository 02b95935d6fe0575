import { z } from "zod";
import {
  type DepositRow,
  depositKey,
  type Explanation,
  getExits,
  getOpenAppeals,
  MAX_REASON_LENGTH,
} from "../../../keeper";
import { MAX_APPEAL_LENGTH } from "../../../sdk/appeals/wire";
import { parse } from "../../http/parameters";
import { referenceTo } from "../decisions/decisions";
import { type Content, html } from "../view/html";
import {
  addressLink,
  badge,
  card,
  depositUrl,
  FORM_STATUS,
  live,
  notice,
  PAGE_SIZE,
  paged,
  quoted,
  short,
  statusBadges,
  table,
  time,
  url,
} from "../view/parts";
import { serial, type Visit } from "../view/visit";

type Appeal = Explanation["appeals"][number];

const STATES = { open: ["Open", "warn"], cleared: ["Cleared", "good"], upheld: ["Flag upheld", "bad"] } as const;
const CHARACTERS_IN_QUEUE = 160;

const queueQuery = z.object({ past_appeal: serial.optional() });

/** Of all pools and whatever the deposit's status, the oldest first. */
export async function appealQueue({ db, registry, keeper, query }: Visit) {
  const { past_appeal: past } = parse(queueQuery, query);
  const open = await getOpenAppeals(db, { past, limit: PAGE_SIZE + 1 });
  const { shown, pager } = paged(open, past === undefined, (last) => url("/queue", { past_appeal: last?.id }));
  const exits = await getExits(
    db,
    shown.map(({ deposit }) => deposit),
  );
  const rows = await Promise.all(
    shown.map(async (appeal) => {
      const pool = registry.pool(appeal.deposit.pool).address;
      return { ...appeal, pool, amount: await keeper.formatAmount(pool, appeal.deposit.value) };
    }),
  );
  const start = (text: string) => {
    const characters = [...text.replace(/\s+/g, " ")];
    return characters.slice(0, CHARACTERS_IN_QUEUE).join("") + (characters.length > CHARACTERS_IN_QUEUE ? "…" : "");
  };
  const listing = table(rows, [
    [
      "Deposit",
      ({ pool, deposit }) => html`<a class="strong" href="${depositUrl(pool, deposit.id)}">#${deposit.id}</a>`,
    ],
    new Set(rows.map(({ pool }) => pool)).size > 1 && ["Pool", ({ pool }) => short(pool)],
    ["Amount", ({ amount }) => html`<span class="nowrap">${amount}</span>`],
    ["Depositor", ({ deposit }) => addressLink(deposit.depositor)],
    [
      "Status",
      ({ deposit, hasAnswer }) => [
        statusBadges(deposit.status, exits.has(depositKey(deposit))),
        hasAnswer && html` <small>Needs a second approver</small>`,
      ],
    ],
    ["Appeal", ({ message }) => quoted(start(message))],
    ["Received", ({ receivedAt }) => time(receivedAt)],
  ]);
  return {
    isEmpty: rows.length === 0,
    content: live("appeals", [rows.length > 0 && card("Open appeals", listing), pager]),
  };
}

/** The form is outside the live region, so that a refresh loses no reply that is being written. */
export function appealCards(row: DepositRow, deposit: Explanation): Content {
  const { appeals } = deposit;
  const last = appeals.at(-1);
  if (!last) return live("appeals", false);
  const past = html`<ol class="timeline">${appeals.toReversed().map(describe)}</ol>`;
  return html`<div class="${last.state === "open" ? "columns top-aligned" : "stack"}">
    ${live("appeals", card("Appeals", past, html`<small>The depositor's own words</small>`))}
    ${last.state === "open" && answerForm(row, deposit, last)}
  </div>`;
}

function describe({ number, state, message, receivedAt, answer, toldAt }: Appeal): Content {
  const progress =
    state === "open"
      ? "It is held until a second reviewer approves the clearance."
      : toldAt === undefined
        ? "Not fetched yet. The depositor can fetch it once the deposit's status is public."
        : html`Released to the depositor at ${time(toldAt)}.`;
  return html`<li class="${STATES[state][1]}">
    <div class="row"><strong>Appeal ${number}</strong>${badge(STATES[state])}<small>${time(receivedAt)}</small></div>
    <blockquote class="letter" dir="auto">${quoted(message)}</blockquote>
    ${
      answer &&
      html`<div class="row"><strong>Reply by ${short(answer.author)}</strong><small>${time(answer.answeredAt)}</small></div>
        <blockquote class="letter" dir="auto">${quoted(answer.reply)}</blockquote><small>${progress}</small>`
    }
  </li>`;
}

function answerForm(row: DepositRow, deposit: Explanation, { number, answer }: Appeal): Content {
  const { concerns } = deposit;
  const canClear = concerns.every(({ isClearable }) => isClearable);
  return card(
    `Answer appeal ${number}`,
    html`<div class="body"><form class="stack" method="post" data-action="answer-appeal">
      <input type="hidden" name="deposit" value="${referenceTo(row, deposit)}">
      <input type="hidden" name="number" value="${number}">
      ${concerns.length === 0 && notice("plain", "Nothing stands against this deposit. Clearing it sends your reply.")}
      <label class="field">Reply to the depositor
        <textarea name="reply" rows="3" required maxlength="${MAX_APPEAL_LENGTH}"
          placeholder="Say nothing of sources, or of other deposits">${answer?.reply}</textarea>
      </label>
      <label class="field">Grounds, for the audit log
        <textarea name="reason" rows="2" required maxlength="${MAX_REASON_LENGTH}" placeholder="The depositor never sees this"></textarea>
      </label>
      <div class="buttons">
        ${concerns.length > 0 && html`<button class="danger" name="outcome" value="upheld">Uphold and reply</button>`}
        ${canClear ? html`<button class="success" name="outcome" value="cleared">Clear and reply</button>` : html`<small>No review overrides a sanctions hit or a bar.</small>`}
      </div>${FORM_STATUS}
    </form></div>`,
  );
}
