import { getAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { isoTime } from "../../sdk/common/time";
import { hasBit, wordIndexOf } from "../../sdk/protocol/bitmap";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { judge } from "../policy/decider";
import type { SourceAnswer } from "../policy/facts";
import type { Concern, Verdict } from "../policy/verdict";
import type { DepositRow } from "../state/deposits";
import { getExit } from "../state/exits";
import { getProgress } from "../state/progress";
import { type PoolState, RegistryState } from "../state/registry-state";
import { getTrace } from "../tracing/findings";
import { getAppeals } from "./appeals";
import { getCaseHolders } from "./case-holders";
import { getFindings, getNotes, getReviews, getStatusHistory } from "./evidence";
import { pendingApprovalsOf } from "./open-findings";

export type Explanation = Awaited<ReturnType<typeof explain>>[number];

/** The registry as the keeper of this database sees it. `previous` saves reading it all again. */
export async function loadKeepersView(db: Db, previous?: RegistryState): Promise<RegistryState> {
  const identity = await getMeta(db, "keeper");
  if (!identity) throw new ListDaoError("DATABASE", "No keeper has run on this database yet");
  return RegistryState.load(
    db,
    identity,
    JSON.stringify(previous?.identity) === JSON.stringify(identity) ? previous : undefined,
  );
}

/** Why each deposit has its status, and when that can change. It holds evidence, and so is for reviewers only. */
export async function explain(db: Db, registry: RegistryState, rows: readonly DepositRow[]) {
  const now = (await getProgress(db))?.timestamp ?? 0;
  const finalBlock = (await getMeta(db, "final"))?.block ?? -1;
  const judged = await judge(db, registry, rows, now);
  const holderOf = await getCaseHolders(db, rows);
  const explanations = [];
  for (const { row, verdict, answers } of judged.sort((a, b) => rows.indexOf(a.row) - rows.indexOf(b.row))) {
    const pool = registry.pool(row.pool);
    const exit = await getExit(db, row);
    const standing = {
      isListed: pool.isListed(row.id),
      isFinal: row.block <= finalBlock,
      ourVote: voteOn(pool, registry.identity.address, row.id),
      quorum: registry.quorum,
    };
    explanations.push({
      pool: getAddress(pool.address),
      depositId: row.id,
      depositor: getAddress(row.depositor),
      commitment: row.commitment,
      value: row.value,
      txHash: row.tx_hash,
      depositedAt: row.timestamp,
      exit: exit ?? null,
      ...verdict,
      ...standing,
      votes: [...registry.keepers].map((keeper) => ({
        keeper: getAddress(keeper),
        vote: voteOn(pool, keeper, row.id),
      })),
      answers,
      findings: await getFindings(db, row.depositor),
      trace: await getTrace(db, row),
      reviews: await getReviews(db, row.depositor, row),
      pendingApprovals: pendingApprovalsOf(verdict.concerns),
      notes: await getNotes(db, row.depositor, row),
      holder: holderOf(row),
      appeals: await getAppeals(db, row),
      history: await getStatusHistory(db, row),
      outlook: [
        ...(exit && verdict.status === "flagged"
          ? ["Its depositor has taken it back, so none of it is left in the pool."]
          : []),
        ...waysToChange(verdict, answers),
        ...stepsToChain(verdict, standing),
      ],
    });
  }
  return explanations;
}

export function voteOn(pool: PoolState, keeper: string, depositId: number): "include" | "flag" | "none" {
  const { included, flagged } = pool.masksOf(keeper, wordIndexOf(depositId));
  return hasBit(included, depositId) ? "include" : hasBit(flagged, depositId) ? "flag" : "none";
}

function waysToChange(
  { status, reason, concerns, eligibleAt, awaitedSources }: Verdict,
  answers: readonly SourceAnswer[],
): string[] {
  if (status === "exited") return ["It has gone back to its depositor. Only a flag can still change its status."];
  if (status === "included") return ["It stays so unless a source, a reviewer or a guardian flags it."];
  if (reason === "too_young")
    return [`Its waiting period ends at ${isoTime(eligibleAt)}, and it is then screened again.`];
  if (status === "waiting") return [`It is included once these have cleared it: ${awaitedSources.join(", ")}.`];
  return [...new Set(concerns.map((concern) => wayOut(concern, answers)))];
}

function wayOut({ reason, source, isClearable, approvals }: Concern, answers: readonly SourceAnswer[]): string {
  if (approvals) return `The clearance by ${approvals[0]?.author} waits for a second approver.`;
  if (reason === "barred") return "The bar ends only if the admin pardons it.";
  if (!isClearable) return `The hit ends only if ${source} delists the depositor. No reviewer can override it.`;
  if (answers.some(({ name, isPerDeposit }) => name === source && isPerDeposit))
    return "A reviewer can clear or flag it. Its trace is judged again whenever a list, the hubs or a threshold changes.";
  if (reason === "uncertain" && answers.some(({ name, kind }) => name === source && kind === "list"))
    return `A reviewer can clear or flag it, or ${source} can delist the depositor.`;
  if (reason === "uncertain")
    return `A reviewer can clear or flag it, and ${source} is asked again each week while in use.`;
  if (source) return `A reviewer can clear it, or ${source} can withdraw its finding while in use.`;
  return reason === "untrusted_key" ? "Screening or a reviewer can clear it." : "A reviewer can clear it.";
}

function stepsToChain(
  { status }: Verdict,
  standing: { isListed: boolean; isFinal: boolean; ourVote: string; quorum: number },
) {
  const { isListed, isFinal, ourVote, quorum } = standing;
  const wanted = status === "included" ? "include" : status === "flagged" ? "flag" : ourVote;
  if (wanted !== ourVote) {
    const isUrgent = status === "flagged" && (isListed || ourVote === "include");
    const when = !isFinal ? "once its block is final" : isUrgent ? "in the next round" : "on the hour";
    return [`This keeper's vote goes out ${when}.`];
  }
  if (status === "included" && !isListed)
    return [`This keeper has voted for it. It joins the list with ${quorum} votes.`];
  if (status === "review" && isListed) return ["It stays on the list until it is flagged."];
  if (status === "flagged" && isListed) return ["It stays included until more keepers flag it, or a guardian bars it."];
  return [];
}
