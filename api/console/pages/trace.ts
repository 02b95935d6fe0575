import { type Explanation, getTraceNames } from "../../../keeper";
import type { Db } from "../../../service/database/schema";
import { getSources } from "../../../service/lists/stored-lists";
import { type Content, html } from "../view/html";
import { card, empty, notice, quoted } from "../view/parts";
import { traceGraph } from "../view/trace-graph";
import { verdictBadges } from "./evidence";

const TITLE = "Path of the money";

/** A deposit's own trace. Without tracing there is no card. */
export async function traceCard(db: Db, { trace, findings, isFinal }: Explanation): Promise<Content> {
  const source = (await getSources(db)).find(({ kind }) => kind === "trace");
  if (!trace) {
    if (!source?.is_in_use) return false;
    const wait = source.error ? ["Tracing is failing: ", quoted(source.error)] : "It waits its turn at the explorer.";
    return card(TITLE, empty("Not yet traced", isFinal ? wait : "It is traced once its block is final."));
  }
  const isObserved = findings.some((finding) => finding.isObserved);
  const notices = [
    isObserved &&
      notice("info", html`Tracing only observes (<code>TRACE_MODE=observe</code>), so this changes no status.`),
    !trace.isAnswer && notice("warn", "This trace is not up to date, and may still change."),
  ].filter(Boolean);
  return card(
    TITLE,
    html`${notices.length > 0 && html`<div class="body stack">${notices}</div>`}
      ${traceGraph(trace.graph, await getTraceNames(db, trace.graph))}`,
    html`<div class="row">${verdictBadges({ verdict: trace.verdict, isObserved })}</div>`,
  );
}
