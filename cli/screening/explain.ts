import { getAddress } from "ethers";
import { getFindings, getNotes, getReviews } from "../../keeper/reviewing/evidence";
import { type Explanation, explain, loadKeepersView } from "../../keeper/reviewing/explain";
import { noteExplained } from "../../keeper/reviewing/last-explained";
import {
  describeConcern,
  getOpenFindings,
  type OpenFindings,
  pendingApprovalsOf,
  type ReviewSubject,
} from "../../keeper/reviewing/open-findings";
import { MOST_FOUND } from "../../keeper/reviewing/search";
import { getTraceNames } from "../../keeper/tracing/evidence/names";
import { withoutControls } from "../../sdk/common/text";
import { isoTime } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import type { DATABASE_SETTINGS } from "../../service/database/settings";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";
import { traceLines } from "../common/trace-lines";
import { appealLines } from "./appeal-lines";
import { findSubject } from "./subjects";
import { describeWithdrawal, withdrawalsOf } from "./withdrawals";

type Options = { pool?: string; json?: true };

export function explainSubject({
  settings,
  options,
  args: [subject = ""],
}: Invocation<typeof DATABASE_SETTINGS, Options>) {
  return withExistingDatabase(settings.DATABASE_URL, async (db) => {
    const registry = await loadKeepersView(db);
    const withdrawals = await withdrawalsOf(db, subject);
    const { address, deposits } = await findSubject(db, subject, options.pool, { mayBeEmpty: withdrawals.length > 0 });
    const shown: OpenFindings[] = [];
    const clearanceFor = async (of: ReviewSubject) => {
      const open = await getOpenFindings(db, registry, of);
      shown.push(open);
      return clearanceOf(open);
    };
    const explanations = [];
    for (const [i, deposit] of (await explain(db, registry, deposits)).entries()) {
      const row = deposits[i];
      if (row) explanations.push({ ...deposit, clearance: await clearanceFor(row) });
    }
    const about = address && {
      address: getAddress(address),
      findings: await getFindings(db, address),
      reviews: await getReviews(db, address),
      notes: await getNotes(db, address),
      clearance: await clearanceFor(address),
    };
    // Someone who may only read the database can still be shown it.
    await noteExplained(db, shown).catch(() => undefined);
    if (options.json)
      return console.log(
        JSON.stringify({ ...about, deposits: explanations, ...(withdrawals.length > 0 && { withdrawals }) }, null, 2),
      );

    const paragraphs: string[][] = [];
    for (const deposit of explanations) {
      const lines = describe(deposit, await describeTrace(db, deposit));
      paragraphs.push([...lines, ...clearanceLines(deposit.clearance)]);
    }
    if (about && deposits.length === 0)
      paragraphs.push([`${about.address} has made no deposit.`, ...evidenceLines(about)]);
    if (about && about.clearance.findings.length > 0)
      paragraphs.push([`The address ${about.address} as a whole:`, ...clearanceLines(about.clearance)]);
    if (deposits.length === MOST_FOUND) paragraphs.push([`These are its newest ${MOST_FOUND} deposits.`]);
    paragraphs.push(...withdrawals.map(describeWithdrawal));
    // What vendors and reviewers wrote must not steer the terminal.
    console.log(paragraphs.map((lines) => lines.map(withoutControls).join("\n")).join("\n\n"));
  });
}

/** What `listdao review clear` would cover, and the digest for its `--seen`. */
const clearanceOf = ({ concerns, digest }: OpenFindings) => ({
  findings: concerns.map(describeConcern),
  pendingApprovals: pendingApprovalsOf(concerns),
  seen: digest,
});

const clearanceLines = ({ findings, pendingApprovals, seen }: ReturnType<typeof clearanceOf>): string[] => [
  ...section("To clear", findings.length > 0 ? [...findings, `Give listdao review clear --seen ${seen}`] : []),
  ...section(
    "Pending",
    pendingApprovals.map(({ id, author }) => `review ${id} by ${author} waits for a second approver`),
  ),
];

async function describeTrace(db: Db, { trace, findings }: Explanation): Promise<string[]> {
  if (!trace) return [];
  return [
    ...(findings.some(({ isObserved }) => isObserved) ? ["not enforced, as TRACE_MODE is observe"] : []),
    ...(trace.isAnswer ? [] : ["not up to date, and may still change"]),
    ...traceLines(trace.graph, await getTraceNames(db, trace.graph)),
  ];
}

function describe(deposit: Explanation, trace: string[]): string[] {
  const { depositId, pool, status, reason, isListed, concerns, answers, votes, history, outlook } = deposit;
  const { exit, clearedBy = [] } = deposit;
  const answered = (at: number | undefined) => (at === undefined ? "no answer yet" : `answered ${isoTime(at)}`);
  return [
    `Deposit ${depositId} of pool ${pool}: ${status} (${reason}), ${isListed ? "on" : "not on"} the inclusion list`,
    ...section("Made", [`by ${deposit.depositor} at ${isoTime(deposit.depositedAt)}`, `in ${deposit.txHash}`]),
    ...section(
      "Exited",
      exit ? [`with ${exit.amount} base units at ${isoTime(exit.timestamp)}`, `in ${exit.txHash}`] : [],
    ),
    ...section(
      "Cleared",
      clearedBy.map((author) => `by ${author}`),
    ),
    ...section(
      "Because",
      concerns.map(({ source, summary }) => (source ? `${source}: ${summary}` : summary)),
    ),
    ...section("Next", outlook),
    ...section(
      "Sources",
      answers.map(
        ({ name, answeredAt, isDown }) => `${name}: ${answered(answeredAt)}${isDown ? ", and fails now" : ""}`,
      ),
    ),
    ...evidenceLines(deposit),
    ...section(
      "Case",
      deposit.holder ? [`taken by ${getAddress(deposit.holder.reviewer)} at ${isoTime(deposit.holder.takenAt)}`] : [],
    ),
    ...section("Appeals", deposit.appeals.flatMap(appealLines)),
    ...section("Trace", trace),
    ...section(
      "Votes",
      votes.map(({ keeper, vote }) => `${keeper}: ${vote}`),
    ),
    ...section(
      "History",
      history.map((change) => `${isoTime(change.timestamp)} ${change.status} (${change.reason})`),
    ),
  ];
}

const evidenceLines = ({ findings, reviews, notes }: Pick<Explanation, "findings" | "reviews" | "notes">): string[] => [
  ...section(
    "Findings",
    findings.map(
      ({ source, verdict, summary, isObserved }) =>
        `${source}: ${verdict}${isObserved ? " (not enforced)" : ""}, ${summary}`,
    ),
  ),
  ...section(
    "Reviews",
    reviews.map((review) => `${isoTime(review.createdAt)} ${review.action} by ${review.author}: ${review.reason}`),
  ),
  ...section(
    "Notes",
    notes.map((note) => `${isoTime(note.createdAt)} by ${note.author}: ${note.text}`),
  ),
];

const section = (title: string, lines: string[]): string[] =>
  lines.map((line, i) => `  ${(i === 0 ? title : "").padEnd(9)} ${line}`);
