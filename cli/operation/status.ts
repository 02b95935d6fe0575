import { type Overview, readOverview } from "../../keeper/monitoring/overview";
import type { TraceCounts } from "../../keeper/tracing/counts";
import { DEVELOPMENT_KEY_NOTICE } from "../../sdk/common/deployment";
import { withoutControls } from "../../sdk/common/text";
import { clockSeconds, isoTime } from "../../sdk/common/time";
import type { DATABASE_SETTINGS } from "../../service/database/settings";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";

export async function status({
  settings,
  options,
}: Invocation<typeof DATABASE_SETTINGS, { json?: true }>): Promise<void> {
  const overview = await withExistingDatabase(settings.DATABASE_URL, readOverview);
  console.log(options.json ? JSON.stringify({ version: 1, ...overview }) : describe(overview, clockSeconds()));
}

function describe(overview: Overview, now: number): string {
  const { deployment, keeper, lastRoundAt, index, pools, sources, pendingTransactions, alerts } = overview;
  const ago = (time: number | null) => (time === null ? "never" : `${span(now - time)} ago`);
  const rows: [label: string, text: string][] = [
    ["Registry", deployment ? `${deployment.registry} on chain ${deployment.chainId}` : "none yet"],
    ["Keeper", keeper ? `${keeper}, last round ${ago(lastRoundAt)}` : "has not run"],
    [
      "Index",
      index ? `block ${index.block}, final ${index.finalBlock ?? "none"}, at the head ${ago(index.syncedAt)}` : "empty",
    ],
  ];
  if (overview.developmentKey) rows.unshift(["Warning", DEVELOPMENT_KEY_NOTICE]);
  for (const { address, isServed, upgradesRenounced, deposits, list, traces } of pools) {
    const counts = Object.entries(deposits).map(([name, count]) => `${count} ${name}`);
    rows.push(["Pool", isServed ? address : `${address}, no longer in the deployment file`], ["", counts.join(", ")]);
    rows.push(["", list ? `epoch ${list.epoch} of ${isoTime(list.timestamp)}, root ${list.root}` : "no list yet"]);
    if (upgradesRenounced) rows.push(["", "upgrades renounced: its code can no longer change"]);
    if (traces) rows.push(["Tracing", describeTraces(traces, overview.traceMode === "observe")]);
  }
  for (const { name, error, answeredAt, overdueSeconds } of sources) {
    const answer = answeredAt === null ? "has not answered" : `answered ${isoTime(answeredAt)}`;
    const lag = overdueSeconds > 0 ? `, ${span(overdueSeconds)} behind` : "";
    rows.push(["Source", `${name}: ${answer}${lag}${error === null ? "" : `, failing: ${error}`}`]);
  }
  for (const { hash, nonce, purpose, sentAt } of pendingTransactions) {
    rows.push(["Pending", `${purpose} ${hash}, nonce ${nonce}, sent ${isoTime(sentAt)}`]);
  }
  const { summary, scheduled } = overview.governance;
  rows.push(["Changes", summary]);
  for (const { description } of scheduled) rows.push(["", description]);
  for (const { name, subject, message } of alerts.filter(({ name }) => name !== "scheduled_change"))
    rows.push(["Alert", `${name}${subject ? ` ${subject}` : ""}: ${message}`]);
  if (alerts.length === 0) rows.push(["Alerts", "none"]);
  // Errors repeat what nodes and sources said, which must not steer a terminal.
  return rows.map(([label, text]) => label.padEnd(10) + withoutControls(text)).join("\n");
}

function describeTraces({ clear, review, flagged, untraced }: TraceCounts, isObserved: boolean): string {
  const would = isObserved ? "would be " : "";
  const counts = `${clear} clear, ${review} ${would}sent to review, ${flagged} ${would}flagged, ${untraced} not yet traced`;
  return isObserved ? `not enforced: ${counts}` : counts;
}

function span(seconds: number): string {
  if (seconds < 120) return `${Math.max(seconds, 0)} s`;
  if (seconds < 120 * 60) return `${Math.floor(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}
