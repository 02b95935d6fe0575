// All that the API and the rewards may know of a keeper. They import nothing else of this folder.
export { bindDatabase, checkBinding } from "./indexing/bind";
export { advanceFinality } from "./indexing/finality";
export { Indexer, type IndexerOptions } from "./indexing/indexer";
export { getGovernance } from "./monitoring/governance";
export { type Overview, readOverview } from "./monitoring/overview";
export { judge } from "./policy/decider";
export { loadSecondApproverRule } from "./policy/second-approver";
export { idsWithStatus } from "./policy/stored-verdicts";
export type { Verdict } from "./policy/verdict";
export { addReviews, MAX_REASON_LENGTH, UnseenFindings } from "./reviewing/add-reviews";
export { answerAppeal } from "./reviewing/answer-appeal";
export {
  type AppealedDeposit,
  appealKeyOf,
  countAppealsBesideReview,
  getAppeals,
  getOpenAppeals,
  type StoredAppeal,
} from "./reviewing/appeals";
export { getCaseHolders, releaseCases, takeCase } from "./reviewing/case-holders";
export { getFindings } from "./reviewing/evidence";
export { type Explanation, explain, loadKeepersView, voteOn } from "./reviewing/explain";
export { describeConcern, digestOf, getOpenFindings, pendingApprovalsOf } from "./reviewing/open-findings";
export { whyNotReviewer } from "./reviewing/reviewers";
export { type Found, findDeposits, findWithdrawals, MOST_FOUND, type WithdrawalRow } from "./reviewing/search";
export { changesIn, sanctionedAt } from "./screening/oracle/contract";
export { AMOUNT_KEY, amountKeyOf, countDepositsBy, type DepositRow, depositKey } from "./state/deposits";
export { type Epoch, getEpoch } from "./state/epochs";
export { type Exit, getExit, getExits } from "./state/exits";
export { getPools, type StoredPool } from "./state/pools";
export { getProgress } from "./state/progress";
export { PoolState, RegistryState } from "./state/registry-state";
export { quorumOf } from "./state/tally";
export { idsWithTraceOutcome, type TraceCounts } from "./tracing/counts";
export { getTraceNames } from "./tracing/evidence/names";
export { type Origin, outlineOf, type TraceStep } from "./tracing/evidence/outline";
export { type TraceNames, TraceWording } from "./tracing/evidence/wording";
export type { TraceGraph } from "./tracing/tracer/types";
