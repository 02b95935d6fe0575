import type { Overview, TraceCounts } from "../../../keeper";
import type { Asset } from "../../../sdk/chain/asset";
import { clockSeconds, HOUR } from "../../../sdk/common/time";
import { getMeta } from "../../../service/database/meta";
import type { Status } from "../../../service/database/values";
import { getSettings } from "../../reading/queries/settings";
import { groupedAmount } from "../queries/amounts";
import { sampleDeposits, spreadOver } from "../queries/growth";
import type { Money } from "../queries/money";
import { stepChart } from "../view/chart";
import { html } from "../view/html";
import type { Page } from "../view/layout";
import { badge, card, empty, facts, live, notice, quoted, short, table, time, url } from "../view/parts";
import { poolTabs, type Visit } from "../view/visit";
import { number, plural, roughly, STATUSES } from "../view/wording";

const CHART_POINTS = 240;
const SILENT_SECONDS = 300;

const HINTS: Record<Status, string> = {
  review: "Awaiting a decision",
  included: "Approved by this keeper",
  waiting: "For time or screening",
  flagged: "To be kept off the list",
  exited: "Returned in public",
};

export async function overviewPage(visit: Visit): Promise<Page> {
  const { db, keeper, pool } = visit;
  const overview = await keeper.overview();
  const { deposits: counts, traces } =
    overview.pools.find(({ address }) => address.toLowerCase() === pool.address) ?? {};
  const [money, asset] = [await keeper.money(pool.id), await keeper.asset(pool.address)];
  const flaggedExits = number(money.flaggedExits.count);
  const hints =
    money.flaggedExits.count === 0
      ? HINTS
      : { ...HINTS, flagged: `${flaggedExits} of them exited`, exited: `${flaggedExits} of them flagged` };
  const tiles = (Object.keys(STATUSES) as Status[]).map((status) => {
    const href = status === "review" ? url("/queue") : url("/deposits", { pool: pool.address, status });
    const { count, sum } =
      status === "exited" ? money.exits : { count: counts?.[status] ?? 0, sum: money.byStatus[status] };
    return html`<a class="tile ${STATUSES[status][1]}" href="${href}">
      <span>${STATUSES[status][0]}</span><strong>${number(count)}</strong>
      <p>${rounded(sum, asset)}</p><small>${hints[status]}</small></a>`;
  });
  const isPaused = (await getSettings(db, pool.address)).paused === "true";
  return {
    title: "Overview",
    section: "",
    tools: await poolTabs(visit, ""),
    refreshSeconds: 10,
    body: live(
      "overview",
      html`${overview.alerts.map(({ message }) => notice("bad", quoted(message)))}
        ${isPaused && notice("warn", "This pool is paused. Only exits work.")}
        ${!!counts?.undecided && notice("info", `${plural(counts.undecided, "new deposit")} still to be decided.`)}
        <div class="tiles">${tiles}</div>
        ${moneyCard(money, asset)}
        ${traces && tracing(pool.address, traces, overview.traceMode === "observe")}
        <div class="columns">${card("Deposits and the list", await chart(visit))}${await publication(visit, overview)}</div>
        <div class="columns">${sources(overview)}${keeperHealth(overview)}</div>`,
    ),
  };
}

/** To four decimals, with the exact amount as its title. */
function rounded(amount: bigint, asset: Asset | undefined) {
  const step = 10n ** BigInt(Math.max((asset?.decimals ?? 0) - 4, 0));
  const shown = amount < step ? amount : ((amount + step / 2n) / step) * step;
  return html`<data value="${`${amount}`}" title="${groupedAmount(amount, asset)}">${shown !== amount && "≈ "}${groupedAmount(shown, asset)}</data>`;
}

function moneyCard({ deposits, withdrawals, exits, flaggedExits }: Money, asset: Asset | undefined) {
  const ofFlagged = flaggedExits.count > 0 && html`, ${rounded(flaggedExits.sum, asset)} of it flagged`;
  const totals = [
    ["Deposited", deposits.sum, plural(deposits.count, "deposit")],
    ["Withdrawn", withdrawals.sum, plural(withdrawals.count, "withdrawal")],
    ["Taken back", exits.sum, [plural(exits.count, "exit"), ofFlagged]],
    ["In the pool", deposits.sum - withdrawals.sum - exits.sum, "What remains"],
  ] as const;
  return card(
    "Money",
    html`<dl class="body totals">${totals.map(
      ([label, sum, hint]) =>
        html`<div><dt>${label}</dt><dd><p class="figure">${rounded(sum, asset)}</p><small>${hint}</small></dd></div>`,
    )}</dl>`,
  );
}

function tracing(pool: string, { clear, review, flagged, untraced }: TraceCounts, isObserved: boolean) {
  const traced = clear + review + flagged;
  const share = (count: number) =>
    traced > 0 &&
    `${(count / traced).toLocaleString("en-US", { style: "percent", maximumSignificantDigits: 3 })} of those traced`;
  const link = (outcome: string, label: string) => html`<a href="${url("/traced", { pool, outcome })}">${label}</a>`;
  const outcomes = [
    ["Clear", "good", clear, share(clear)],
    [link("review", isObserved ? "Would be reviewed" : "Sent to review"), "warn", review, share(review)],
    [link("flagged", isObserved ? "Would be flagged" : "Flagged"), "bad", flagged, share(flagged)],
    ["Not yet traced", "plain", untraced, "Not final, or awaiting the explorer"],
  ] as const;
  return card(
    "Tracing",
    html`<dl class="body counts">${outcomes.map(
      ([label, tone, count, hint]) =>
        html`<div class="count ${tone}"><dt>${label}</dt><dd><p class="figure">${number(count)}</p><small>${hint}</small></dd></div>`,
    )}</dl>`,
    isObserved ? badge(["Not enforced", "info"]) : html`<small>Before reviewers' decisions</small>`,
  );
}

async function chart({ db, keeper, pool, now }: Visit) {
  const deposits = await sampleDeposits(db, pool.id, CHART_POINTS);
  if (deposits.length === 0) return empty("No deposits yet", "The chart starts with the pool's first deposit.");
  const epochs = await keeper.epochs(pool.id);
  const sizes = spreadOver(epochs.length, CHART_POINTS).flatMap((i) => epochs[i] ?? []);
  return stepChart(
    [
      { name: "Deposits", style: "deposits", points: deposits },
      {
        name: "Included",
        style: "listed",
        points: sizes.map(({ timestamp, size }) => ({ timestamp, count: size })),
      },
    ],
    now,
  );
}

async function publication({ db, pool, now }: Visit, { pools, pendingTransactions }: Overview) {
  const list = pools.find(({ address }) => address.toLowerCase() === pool.address)?.list;
  const dueAt = (((await getMeta(db, "publishedHour")) ?? -1) + 1) * HOUR;
  return card(
    "Next publication",
    html`<div class="body"><p class="figure">${dueAt > now ? `In ${roughly(dueAt - now)}` : "Due now"}</p>
      <small>${dueAt > now && html`At ${time(dueAt)}, if a vote has changed. `}A removal goes out at once.</small></div>
      ${facts([
        [
          "Epoch",
          list ? html`<a href="${url("/epochs", { pool: pool.address })}">${number(list.epoch)}</a>` : "None yet",
        ],
        !!list && ["Published", time(list.timestamp)],
        !!list && ["Root", short(list.root)],
        ["Being mined", pendingTransactions.length > 0 ? plural(pendingTransactions.length, "transaction") : "Nothing"],
      ])}`,
  );
}

function sources({ sources }: Overview) {
  if (sources.length === 0)
    return card("Sources", empty("No source has answered", "They appear after the keeper's first round."));
  return card(
    "Sources",
    table(sources, [
      ["Source", ({ name, error }) => html`${quoted(name)}${error && html`<small>${quoted(error)}</small>`}`],
      ["Kind", ({ kind }) => (kind === "list" ? "List" : "Lookup")],
      ["Last answer", ({ answeredAt }) => (answeredAt === null ? "Never" : time(answeredAt))],
      [
        "Health",
        ({ error, overdueSeconds: late }) =>
          badge(error ? ["Failing", "bad"] : late > HOUR ? [`${roughly(late)} behind`, "warn"] : ["Healthy", "good"]),
      ],
    ]),
  );
}

function keeperHealth({ keeper, lastRoundAt, index, alerts }: Overview) {
  const silence = clockSeconds() - (lastRoundAt ?? 0);
  const health = badge(
    silence > SILENT_SECONDS
      ? ["Not running", "bad"]
      : alerts.length > 0
        ? [plural(alerts.length, "alert"), "bad"]
        : ["Healthy", "good"],
  );
  return card(
    "Keeper",
    facts([
      ["Address", keeper && short(keeper)],
      ["Last round", lastRoundAt === null ? "Never" : silence < 60 ? "Within a minute" : `${roughly(silence)} ago`],
      ["Indexed to", index ? `Block ${number(index.block)}` : "Nothing yet"],
      ["Final up to", (index?.finalBlock ?? -1) < 0 ? "Nothing yet" : `Block ${number(index?.finalBlock ?? 0)}`],
    ]),
    health,
  );
}
