import type { Reason } from "../../service/database/values";
import { clearersOf, isCleared } from "./clearances";
import { decide } from "./decide";
import type { Deposit, DepositorFacts, Position, Review, SourceAnswer, SourceFinding } from "./facts";
import type { Concern, Moment, Verdict } from "./verdict";

const byPosition = (a: Position, b: Position): number => a.block - b.block || a.logIndex - b.logIndex;

/** Decides one depositor's deposits, oldest first, since an earlier one can hold back a later one. It is pure. */
export function decideDepositor(facts: DepositorFacts, now: number): Map<Deposit, Verdict> {
  const reviewsOf = (deposit: Deposit, action: Review["action"]) =>
    facts.reviews.filter((review) => review.action === action && isAbout(review, deposit));
  // A sanctions hit comes first, to be the reason that is shown.
  const sourceConcerns = facts.findings.toSorted((a, b) => +b.isSanctions - +a.isSanctions).map(concernOfFinding);
  const receipts = firstOfEachTransaction(facts.nonCanonicalReceipts).map((receipt) => ({
    ...receipt,
    foundAt: atBlock(receipt.block, `withdrawal ${receipt.txHash}`),
  }));
  const flagsOfOurs = facts.deposits.flatMap((deposit) => {
    if (deposit.unexplainedFlagBlock === undefined) return [];
    const foundAt = atBlock(deposit.unexplainedFlagBlock, `flag ${deposit.unexplainedFlagTx} on ${deposit.txHash}`);
    return [{ flagged: deposit, foundAt }];
  });
  const unexplained = flagsOfOurs.filter(({ flagged, foundAt }) => !isCleared(foundAt, reviewsOf(flagged, "clear")));

  const verdicts = new Map<Deposit, Verdict>();
  for (const deposit of facts.deposits.toSorted(byPosition)) {
    const concerns = [...sourceConcerns];
    const add = (status: Concern["status"], reason: Reason, summary: string, foundAt: Moment) =>
      concerns.push({ status, reason, summary, foundAt, isClearable: reason !== "barred" });

    for (const { id, author } of reviewsOf(deposit, "flag")) {
      add("flagged", "reviewer", `Flagged by ${author} in review ${id}`, {
        afterReview: id,
        block: 0,
        grounds: [`review ${id}`],
      });
    }
    if (deposit.barredAtBlock !== undefined) {
      add("flagged", "barred", "Barred by a guardian", atBlock(deposit.barredAtBlock, `bar on ${deposit.txHash}`));
    }
    for (const { txHash, foundAt } of receipts.filter((receipt) => byPosition(receipt, deposit) < 0)) {
      add("flagged", "non_compliant_withdrawal", `Follows the non-compliant withdrawal in ${txHash}`, foundAt);
    }
    if (deposit.untrustedVoteBlock !== undefined) {
      const summary = "An earlier key voted for it after that key's last trusted block";
      const ground = `vote ${deposit.untrustedVoteTx} on ${deposit.txHash}`;
      add("flagged", "untrusted_key", summary, atBlock(deposit.untrustedVoteBlock, ground));
    }
    for (const { flagged, foundAt } of unexplained) {
      if (deposit.isListed && byPosition(deposit, flagged) < 0) continue;
      add("review", "unexplained_flag", `Deposit ${flagged.id} carries a flag of ours with no record of why`, foundAt);
    }

    const answers = answersAbout(deposit, facts.answers, now);
    const clearances = reviewsOf(deposit, "clear");
    const verdict = decide({ deposit, answers, concerns, clearances }, now);
    if (clearances.length > 0) {
      const ownFlags = flagsOfOurs.filter(({ flagged }) => flagged === deposit);
      const findings = [...concerns.filter(({ isClearable }) => isClearable), ...ownFlags].map(
        ({ foundAt }) => foundAt,
      );
      const clearedBy = clearersOf(findings, clearances);
      if (clearedBy.length > 0) verdict.clearedBy = clearedBy;
    }
    verdicts.set(deposit, verdict);
    // An exit pays the depositor, and is non-compliant for as long as its deposit is flagged.
    if (deposit.exit && verdict.status === "flagged") {
      const flags = verdict.concerns.filter((concern) => concern.status === "flagged").map((flag) => flag.foundAt);
      receipts.push({
        ...deposit.exit,
        foundAt: flags.reduce(later, atBlock(deposit.exit.block, `exit ${deposit.exit.txHash}`)),
      });
    }
  }
  return verdicts;
}

/** A withdrawal of several notes has an event for each, and is one finding. */
function firstOfEachTransaction(receipts: DepositorFacts["nonCanonicalReceipts"]) {
  const newestFirst = receipts.toSorted((a, b) => byPosition(b, a));
  return [...new Map(newestFirst.map((receipt) => [receipt.txHash, receipt])).values()].toReversed();
}

/** A trace is judged again whenever a list changes, so one that has an answer has it as of now. */
export const answersAbout = ({ isTraced }: Deposit, answers: readonly SourceAnswer[], now: number): SourceAnswer[] =>
  answers.map((answer) => (answer.isPerDeposit ? { ...answer, answeredAt: isTraced ? now : undefined } : answer));

function isAbout({ deposit: named }: Review, { pool, txHash, precommitment }: Deposit): boolean {
  return !named || (named.pool === pool && named.txHash === txHash && named.precommitment === precommitment);
}

function concernOfFinding({ verdict, isSanctions, isInUse, afterReview, grounds, ...said }: SourceFinding): Concern {
  const found = { ...said, foundAt: { afterReview, block: 0, grounds } };
  if (verdict === "uncertain") return { ...found, status: "review", reason: "uncertain", isClearable: true };
  const reason = isSanctions ? "sanctions" : "risk";
  return { ...found, status: "flagged", reason, isClearable: !(isSanctions && isInUse) };
}

const atBlock = (block: number, ground: string): Moment => ({ afterReview: 0, block, grounds: [ground] });

const later = (a: Moment, b: Moment): Moment => ({
  afterReview: Math.max(a.afterReview, b.afterReview),
  block: Math.max(a.block, b.block),
  grounds: [...new Set([...a.grounds, ...b.grounds])],
});
