import { ListDaoError } from "../common/errors";

/** What a node's failure asks of the caller. */
export type RpcFailure =
  /** No usable answer: try again, or elsewhere. */
  | "unreachable"
  /** No answer in time, or one too large to take. For logs, ask for fewer blocks. */
  | "overloaded"
  /** Rate or billing limit: slow down, and ask the same again. */
  | "too-fast"
  /** The node does not have that block yet: wait. */
  | "behind"
  /** The node no longer has that block's state or logs. */
  | "pruned"
  /** The node understood and said no. For logs, that is how every provider says "too wide". */
  | "refused";

export class RpcError extends ListDaoError {
  override readonly name = "RpcError";

  constructor(
    readonly failure: RpcFailure,
    message: string,
    /**
     * `data` is what a reverted call returned, and `retryAfter` is in seconds. With `isReplyLost`, a node may have
     * carried the request out, at this try or an earlier one. `staleHead` says how a head was found stale, in words
     * that name no URL and no setting.
     */
    readonly details: {
      data?: string;
      retryAfter?: number;
      isProxyFailure?: boolean;
      isReplyLost?: boolean;
      staleHead?: string;
    } = {},
  ) {
    super(failure === "behind" ? "NODE_BEHIND" : failure === "refused" ? "NODE_REFUSED" : "NODE_UNREACHABLE", message);
  }
}

export const isRpcFailure = (error: unknown, ...failures: RpcFailure[]): error is RpcError =>
  error instanceof RpcError && failures.includes(error.failure);

// Code -32005 and the words "limit exceeded" mean "too wide" as often as "too fast", so neither is matched here.
const TOO_FAST =
  /rate limit|rate exceeded|too many requests|request limit reached|request count exceeded|has exceeded|capacity limit/i;
const TOO_FAST_CODES = [402, 429, -32007, -32090];
const BEHIND =
  /invalid block range params|beyond (the )?current head|could not be found|unknown block|^(header|block) not found|latest block number is|BlockOutOfRange|indexing is in progress/i;
const PRUNED =
  /prun(ed|ing)|archiv(e|al)|missing trie node|historical (state|data)|state (is )?(not |un)available|no state available|history (is )?(not |un)available/i;
const OVERLOADED = /timed? ?out|response too large/i;

export const isRevert = (error: unknown): error is RpcError =>
  isRpcFailure(error, "refused") && /revert/i.test(error.message);

/** Whether a request is for logs, or for the state of a numbered block. */
export const asksForHistory = (method: string, params: unknown[]): boolean =>
  method === "eth_getLogs" ||
  (/^eth_(call|getBalance|getCode|getTransactionCount)$/.test(method) && /^0x/.test(String(params[1])));

export function classify(status: number, error?: { code?: number; message: string }, isForHistory = false): RpcFailure {
  const message = error?.message ?? "";
  if (/revert/i.test(message)) return "refused";
  if (TOO_FAST_CODES.some((code) => code === status || code === error?.code) || TOO_FAST.test(message))
    return "too-fast";
  if (BEHIND.test(message)) return "behind";
  // A refused key fails at the head already. This 403 is how some providers say that a plan has no archive.
  if (PRUNED.test(message) || (status === 403 && isForHistory && !/range/i.test(message))) return "pruned";
  if (status === 403 && isForHistory) return "refused";
  if (status === 413 || status === 504 || OVERLOADED.test(message)) return "overloaded";
  return error && status !== 401 && status !== 403 && status < 500 ? "refused" : "unreachable";
}
