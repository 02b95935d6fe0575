import type { Outcome, Purpose } from "../database/values";
/** One signed transaction. A nonce has one attempt for each time that it was replaced. */
export interface Attempt {
  hash: string;
  nonce: number;
  /** Counts the attempts at this nonce from 0. */
  attempt: number;
  raw: string;
  purpose: Purpose;
  isUrgent: boolean;
  /** The event of the called contract that shows success, if the call has one. */
  expectedTopic: string | null;
  /** In chain time. */
  sentAt: number;
}

/** Where one key's transactions are kept. What `record` has stored must outlive a crash. */
export interface Journal {
  record(attempt: Attempt): Promise<void>;
  /** Attempts with no outcome, and all from `nextNonce` on, which a reorg may have undone. By nonce, then attempt. */
  unsettled(nextNonce: number): Promise<Attempt[]>;
  /** Gives one attempt its outcome. The others at that nonce were replaced. */
  settle(nonce: number, ended: { hash: string; outcome: Outcome }): Promise<void>;
}
