import { isDeepStrictEqual } from "node:util";
import { getFindings, getTraceNames, type TraceGraph } from "../../../keeper";
import type { Db } from "../../../service/database/schema";
import { getSources } from "../../../service/lists/stored-lists";
import { getScreeningTimes } from "../queries/screening-times";
import { type Content, type Html, html } from "../view/html";
import { badge, card, empty, quoted, short, time } from "../view/parts";
import { traceGraph } from "../view/trace-graph";
import { number } from "../view/wording";

const MOST_CHARACTERS = 50_000;
const VERDICTS = { clear: ["Clear", "good"], uncertain: ["Uncertain", "warn"], flagged: ["Flagged", "bad"] } as const;
const OBSERVED_VERDICTS = {
  ...VERDICTS,
  uncertain: ["Would be reviewed", "warn"],
  flagged: ["Would be flagged", "bad"],
} as const;
const ON_NO_LIST = { badge: VERDICTS.clear, text: "Not on this list" };
/** The keeper has no whole copy of an oracle's list. */
const NO_HIT = {
  badge: ["No hit", "good"],
  text: "No hit so far. The oracle is asked about each depositor before an admission, and again in each sweep",
} as const;

/** What each source says of an address. One that was dropped shows for as long as its finding stands. `drawn` is on the page already. */
export async function evidenceCard(db: Db, address: string, drawn?: TraceGraph): Promise<Html> {
  const findings = await getFindings(db, address);
  const screenedAt = await getScreeningTimes(db, address);
  const sources = await getSources(db);
  const tracing = sources.find(({ kind }) => kind === "trace");
  const graph = findings.find(({ source }) => source === tracing?.name)?.evidence as TraceGraph | undefined;
  const path = graph && !isDeepStrictEqual(graph, drawn) && (await pathOfDeposit(db, graph));
  const items = sources.flatMap(({ name, kind, is_in_use, answered_at }) => {
    const finding = findings.find(({ source }) => source === name);
    if (!finding && !is_in_use) return [];
    const isUnlisted = (kind === "list" || kind === "oracle") && answered_at !== null;
    const answeredAt = kind === "lookup" || kind === "trace" ? screenedAt.get(name) : answered_at;
    const unlisted = kind === "oracle" ? NO_HIT : ON_NO_LIST;
    return html`<li>
      <div class="row"><strong>${quoted(name)}</strong>
        ${finding ? verdictBadges(finding) : badge(isUnlisted ? unlisted.badge : ["No answer yet", "plain"])}
        ${!is_in_use && badge(["No longer in use", "plain"])}
        ${typeof answeredAt === "number" && html`<small>${time(answeredAt)}</small>`}</div>
      ${finding ? html`<p>${quoted(finding.summary)}</p>` : isUnlisted && html`<p>${unlisted.text}</p>`}
      ${kind === "trace" ? path : finding?.evidence !== undefined && rawAnswer(finding.evidence, finding.verdict !== "clear")}
    </li>`;
  });
  return card(
    "Evidence",
    items.length > 0
      ? html`<ul class="items">${items}</ul>`
      : empty("No source has answered", "They appear after the keeper's first round."),
  );
}

export const verdictBadges = ({
  verdict,
  isObserved,
}: {
  verdict: keyof typeof VERDICTS;
  isObserved?: boolean;
}): Content => [
  badge(isObserved ? OBSERVED_VERDICTS[verdict] : VERDICTS[verdict]),
  isObserved && badge(["Not enforced", "info"]),
];

const pathOfDeposit = async (db: Db, graph: TraceGraph): Promise<Html> =>
  html`<details ${graph.verdict !== "clear" && html`open`}><summary>The path of its deposit in ${short(graph.hash ?? "")}</summary>
    ${traceGraph(graph, await getTraceNames(db, graph))}</details>`;

function rawAnswer(evidence: unknown, isOpen: boolean): Html {
  const text = JSON.stringify(evidence, null, 2);
  return html`<details ${isOpen && html`open`}><summary>The source's answer</summary>
    <pre tabindex="0">${text.slice(0, MOST_CHARACTERS)}</pre>
    ${
      text.length > MOST_CHARACTERS &&
      html`<small>The first ${number(MOST_CHARACTERS)} characters. <code>listdao explain --json</code> prints all.</small>`
    }</details>`;
}
