// Values that are stored as text. A released one keeps its meaning.

export type Status = "flagged" | "exited" | "review" | "included" | "waiting";

/** The class of reason for a status. It is public; what lies behind it is not. */
export type Reason =
  // flagged
  | "sanctions"
  | "risk"
  | "reviewer"
  | "barred"
  | "non_compliant_withdrawal"
  | "untrusted_key"
  // exited
  | "exited"
  // review
  | "uncertain"
  | "unexplained_flag"
  // included
  | "cleared"
  // waiting
  | "too_young"
  | "stale_list"
  | "unscreened";

/** A keeper's address and its operator's earlier ones, all in lower case. */
export interface KeeperIdentity {
  address: string;
  earlier: { address: string; lastTrustedBlock: number }[];
}

/** `failed` was mined, but reverted or lacks its event. `replaced` lost its nonce to another transaction. */
export type Outcome = "confirmed" | "failed" | "replaced";

export type Purpose = "votes" | "checkpoint" | "withdrawal" | "cancel";
