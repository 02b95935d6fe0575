import { type ErrorCode, ListDaoError, type WarningCode } from "listdao";

/** The SDK's message gives the particulars. A heading says at a glance what is at stake. */
export const WARNING_HEADINGS: Record<WarningCode, string> = {
  SMALL_ANONYMITY_SET: "There are few deposits to hide among",
  AMOUNT_MATCHES_FEW: "The amount points to your deposit",
  RECIPIENT_IS_DEPOSITOR: "The recipient is known to be you",
  SENDER_IS_DEPOSITOR: "The sending account is known to be you",
  SENDER_IS_NOT_DEPOSITOR: "This ties two of your accounts together",
  NULLIFIER_SHOWN: "Someone has seen this note before",
  EARLIER_ATTEMPT_LIVE: "You could pay twice",
  EARLIER_ATTEMPT_LIMITS_SET: "An earlier attempt has cost privacy",
  OWN_CHECKPOINT: "Not waiting costs privacy",
  NOT_CANONICAL: "This does not use the pool's list",
  EXIT_REVEALS_WITHDRAWALS: "This can reveal your earlier payments",
  ALREADY_MINED: "Your earlier try went through",
  HIGH_FEE: "The fee is high",
  NOTES_LINKED: "Your notes are seen together",
  FEW_DEPOSITORS_MATCH: "Few other people could have paid this",
  NOTE_NEARLY_EMPTIED: "This shows what a note held",
  EXIT_EXPOSES_PAYMENT: "An exit exposes the payment",
  SPLIT_CHANGED: "This shows more than your earlier try",
  ONE_NOTE_ONLY: "Some money stays in the pool",
  OPERATOR_SEES_IP: "The keeper sees your IP address",
  NOT_ENCRYPTED: "The connection is not encrypted",
  INCOMPLETE_HISTORY: "Some deposits are left out",
  CHANGE_SCHEDULED: "A change to this pool is scheduled",
  NO_TIMELOCK: "This pool can be changed without notice",
  SCHEDULE_UNKNOWN: "Scheduled changes could not be checked",
  DEVELOPMENT_KEY: "For test money only",
};

const ERROR_HEADINGS: Partial<Record<ErrorCode, string>> = {
  NODE_UNREACHABLE: "The node does not answer",
  NODE_BEHIND: "The node is behind the chain",
  NODE_REFUSED: "The node refused",
  ROOT_MISMATCH: "The node's answers do not add up",
  NOTE_NOT_CHECKPOINTED: "Your money is not ready yet",
  NOT_INCLUDED: "Your deposit is not on the list",
  INSUFFICIENT_FUNDS: "There is not enough money",
  POOL_PAUSED: "The pool is paused",
  PLAN_OUTDATED: "Something changed after you reviewed it",
  NO_SIGNER: "Your browser wallet is not connected",
  WRONG_CHAIN: "This is the wrong network",
  SIGNER_DECLINED: "You declined",
  INVALID_DISCLOSURE: "Do not rely on this file",
  PROVING_FAILED: "The proof could not be made",
  BAD_PROVING_FILES: "This site's proving files cannot be used",
  RELAYER: "The relayer cannot send this",
  FEE_TOO_HIGH: "The fee is too high",
  TRANSACTION_PENDING: "A transaction is still pending",
};

export const hasCode = (error: unknown, code: ErrorCode): boolean =>
  error instanceof ListDaoError && error.code === code;

export const headingOf = (error: unknown): string | undefined =>
  error instanceof ListDaoError ? ERROR_HEADINGS[error.code] : undefined;
