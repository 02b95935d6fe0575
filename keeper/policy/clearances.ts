import type { Review } from "./facts";
import type { Concern, Moment } from "./verdict";

const isEnough = (approvals: readonly Review[]): boolean =>
  approvals.some(({ needsSecond }) => !needsSecond) ||
  new Set(approvals.map(({ author }) => author.toLowerCase())).size > 1;

/** A clearance of release 0.1.0 names no grounds, and covers all that was found before it. */
const covers = ({ id, block, grounds, needsSecond }: Review, ground: string, foundAt: Moment): boolean =>
  grounds ? grounds.includes(ground) : !needsSecond && id > foundAt.afterReview && block >= foundAt.block;

/** Whether enough reviewers have cleared every ground of a finding, since it was last found. */
export const isCleared = (foundAt: Moment, clearances: readonly Review[]): boolean =>
  isEnough(clearances.filter(({ id }) => id > foundAt.afterReview)) &&
  foundAt.grounds.every((ground) => isEnough(clearances.filter((review) => covers(review, ground, foundAt))));

/** The clearances of a concern that still stands: each of them waits for a second approver. */
export const firstApprovalsOf = ({ foundAt }: Concern, clearances: readonly Review[]): Review[] =>
  clearances.filter(
    (review) =>
      review.needsSecond &&
      review.id > foundAt.afterReview &&
      foundAt.grounds.every((ground) => covers(review, ground, foundAt)),
  );

/** The reviewers whose clearances lifted any of these findings. */
export function clearersOf(findings: readonly Moment[], clearances: readonly Review[]): string[] {
  const lifted = findings.filter((foundAt) => isCleared(foundAt, clearances));
  const hadPart = (review: Review, foundAt: Moment) =>
    review.id > foundAt.afterReview && foundAt.grounds.some((ground) => covers(review, ground, foundAt));
  const counted = clearances.filter((review) => lifted.some((foundAt) => hadPart(review, foundAt)));
  return [...new Set(counted.map(({ author }) => author))];
}
