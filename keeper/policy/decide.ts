import type { Reason, Status } from "../../service/database/values";
import { firstApprovalsOf, isCleared } from "./clearances";
import type { DepositFacts, SourceAnswer } from "./facts";
import type { Concern, Verdict } from "./verdict";

/**
 * A deposit's status at chain time `now`: the first row that fits. A source in an outage gives no new finding and no
 * new answer, so it can neither remove a deposit nor admit one.
 */
export function decide({ deposit, answers, concerns: all, clearances }: DepositFacts, now: number): Verdict {
  const eligibleAt = deposit.timestamp + deposit.waitingPeriod;
  const isOldEnough = now >= eligibleAt;
  const isCurrent = ({ answeredAt, interval, isDown }: SourceAnswer) =>
    !isDown && answeredAt !== undefined && answeredAt >= eligibleAt && now - answeredAt <= interval;
  const awaited = answers.filter((answer) => !isCurrent(answer));
  const isScreened = isOldEnough && answers.length > 0 && awaited.length === 0;

  const open = all.filter((concern) => !concern.isClearable || !isCleared(concern.foundAt, clearances));
  // Passing screening also clears a deposit that an untrusted key voted for. Our own vote shows that it passed, even in a later outage.
  const isVouchedFor = deposit.hasOurVote || deposit.exit !== undefined || (isScreened && open.length === 1);
  const concerns = open
    .filter((concern) => !(concern.reason === "untrusted_key" && isVouchedFor))
    .map((concern) => {
      const approvals = firstApprovalsOf(concern, clearances).map(({ id, author }) => ({ id, author }));
      return concern.isClearable && approvals.length > 0 ? { ...concern, approvals } : concern;
    });
  const first = (status: Concern["status"]) => concerns.find((concern) => concern.status === status);

  const verdict = (status: Status, reason: Reason): Verdict => {
    const awaitsScreening = isOldEnough && (status === "waiting" || reason === "untrusted_key");
    const awaitedSources = awaitsScreening ? awaited.map((answer) => answer.name) : [];
    return { status, reason, concerns, eligibleAt, awaitedSources };
  };
  const [flag, doubt] = [first("flagged"), first("review")];
  if (flag) return verdict("flagged", flag.reason);
  if (deposit.exit) return verdict("exited", "exited");
  if (doubt) return verdict("review", doubt.reason);
  if (deposit.hasOurVote || isScreened) return verdict("included", "cleared");
  if (!isOldEnough) return verdict("waiting", "too_young");
  return verdict("waiting", awaited.some((answer) => answer.kind === "list") ? "stale_list" : "unscreened");
}
