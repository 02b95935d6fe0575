import type { Rpc } from "../../chain/rpc";
import type { Journal, Sent } from "./transaction";

export interface Head {
  block: number;
  /** Of that block. */
  timestamp: number;
}

/** What sending needs of whoever sends: a view of the chain, and a journal. */
export interface SendingContext {
  readonly rpc: Rpc;
  readonly chainId: number;
  readonly journal: Journal;
  readonly signal?: AbortSignal;
  /** How long to wait for a transaction before it is called pending. */
  readonly maxWaitMs: number;
  /** As of the last `advance`. */
  readonly head: Head;
  /** Brings the view to a head that can be trusted, or throws. */
  advance(): Promise<unknown>;
  /** Whether the view shows what the transaction was to bring about, whoever's transaction did it. */
  isDone(sent: Sent): Promise<boolean>;
  pause(ms: number): Promise<void>;
  /** A transaction is now waited for. */
  onSent(hash: string | undefined): void;
  /** It is in a block, as it was meant or not. `node` is that of its account. This never throws. */
  onInBlock?(node: Rpc, sent: Sent): Promise<void>;
}

export const DEFAULT_MAX_WAIT_SECONDS = 3_600;
/** How long to look for something that may never have been sent, as after a lost reply with no hash. */
export const DOUBT_MS = 90_000;

const FIRST_POLL_MS = 250;
const LONGEST_POLL_MS = 4_000;

/** The pause after the `look`th look at the chain, counted from 0. */
export const pollPause = (look: number): number => Math.min(FIRST_POLL_MS * 2 ** look, LONGEST_POLL_MS);
