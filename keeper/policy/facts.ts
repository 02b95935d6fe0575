import type { Concern } from "./verdict";

export interface Position {
  block: number;
  logIndex: number;
}

/** A source in use, and when it last answered about a depositor. */
export interface SourceAnswer {
  name: string;
  kind: "list" | "lookup";
  interval: number;
  answeredAt: number | undefined;
  /** An oracle is asked again for each admission, so while it fails, no earlier answer counts. */
  isDown?: true;
  /** Tracing answers about each deposit by itself. */
  isPerDeposit?: true;
}

export interface SourceFinding {
  source: string;
  isInUse: boolean;
  verdict: "uncertain" | "flagged";
  isSanctions: boolean;
  summary: string;
  evidence?: unknown;
  afterReview: number;
  /** As in `Moment`. */
  grounds: string[];
}

export interface Review {
  id: number;
  action: "flag" | "clear" | "note";
  author: string;
  block: number;
  /** What a clearance covers. */
  grounds?: string[];
  /** Whether it counts only together with another reviewer's. */
  needsSecond?: boolean;
  /** Without it, the review is of the address and all of its deposits. */
  deposit?: { pool: number; txHash: string; precommitment: string };
}

export interface Deposit extends Position {
  pool: number;
  id: number;
  timestamp: number;
  txHash: string;
  precommitment: string;
  waitingPeriod: number;
  isListed: boolean;
  /** Whether this keeper's mask on chain includes it. */
  hasOurVote: boolean;
  /** Whether its own trace has an answer. */
  isTraced?: boolean;
  barredAtBlock?: number;
  exit?: Position & { txHash: string };
  /** The newest of our addresses' flags on it that no stored transaction set. */
  unexplainedFlagBlock?: number;
  unexplainedFlagTx?: string;
  /** Where an earlier address voted for it after its last trusted block. */
  untrustedVoteBlock?: number;
  untrustedVoteTx?: string;
}

/** All that is known of one depositor, in every pool. */
export interface DepositorFacts {
  /** The deposits to decide, and any others that exited or carry an unexplained flag. */
  deposits: Deposit[];
  answers: SourceAnswer[];
  findings: SourceFinding[];
  reviews: Review[];
  /** Withdrawals to this address that were not canonical. */
  nonCanonicalReceipts: (Position & { txHash: string })[];
}

/** All that one deposit's status follows from. */
export interface DepositFacts {
  deposit: Deposit;
  answers: readonly SourceAnswer[];
  concerns: readonly Concern[];
  /** Those that are about this deposit or its depositor. */
  clearances: readonly Review[];
}
