export type ErrorCode =
  | "INVALID_INPUT"
  | "INVALID_SETTING"
  | "INVALID_DEPLOYMENT"
  | "NODE_UNREACHABLE"
  | "NODE_BEHIND"
  | "NODE_REFUSED"
  | "ROOT_MISMATCH"
  | "NOTE_NOT_CHECKPOINTED"
  | "NOT_INCLUDED"
  | "NOTE_UNCONFIRMED"
  | "NOTE_SPENT"
  | "INSUFFICIENT_FUNDS"
  | "POOL_PAUSED"
  | "PLAN_OUTDATED"
  | "WATCH_ONLY"
  | "WALLET_CLOSED"
  | "NO_SIGNER"
  | "WRONG_CHAIN"
  | "SIGNER_DECLINED"
  | "STORAGE"
  | "WRONG_PASSWORD"
  | "NAME_NOT_RESOLVED"
  | "INVALID_DISCLOSURE"
  | "PROVING_FAILED"
  | "BAD_PROVING_FILES"
  | "DATABASE"
  | "SOURCE_FAILED"
  | "RELAYER"
  | "FEE_TOO_HIGH"
  | "APPEAL"
  | "REWARD_RECORD"
  | "NOTHING_TO_CLAIM"
  | "HALTED"
  | "MISMATCH"
  | "TRANSACTION_PENDING"
  | "TRANSACTION_FAILED";

/** A failure with a known cause. `message` is one line for a person; `code` is for a program. */
export class ListDaoError extends Error {
  override readonly name: string = "ListDaoError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The message of anything thrown, on one line. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // ethers appends the whole request, URL included, to its long message.
  const message =
    "shortMessage" in error && typeof error.shortMessage === "string" ? error.shortMessage : error.message;
  const code = "code" in error && typeof error.code === "string" ? error.code : error.name;
  return message.replace(/\s*\n\s*/g, " ").trim() || code;
}

/** A URL as it may be shown. Providers put keys in the path, the query and the user name, so only the origin is. */
export function redactUrl(url: string): string {
  try {
    const { protocol, host } = new URL(url);
    return `${protocol}//${host}`;
  } catch {
    return "(a malformed URL)";
  }
}
