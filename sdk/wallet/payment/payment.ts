import { ListDaoError } from "../../common/errors";
import type { Payment } from "../notes/payments";
import type { SendOptions } from "../session/pending";
import type { Warning } from "../spending/warnings";
import type { WithdrawalRequest } from "../spending/withdrawal-plan";

export interface PaymentRequest extends Omit<WithdrawalRequest, "amount" | "depositId"> {
  /**
   * What arrives, with the fee on top. `"all"` sends what is ready, up to eight notes, less the fee. In a pool with a
   * denomination it is a whole number of notes, and the fee comes out of it.
   */
  amount: bigint | "all";
}

/** A payment of which nothing has been sent or revealed. Show it, and call `send` if it is accepted. */
export interface PreparedPayment {
  recipient: string;
  /** What arrives. */
  amount: bigint;
  /** The most that the relayer gets. */
  fee: bigint;
  /** What leaves the pool: `amount` and `fee`. */
  total: bigint;
  /** The URL of the relayer that was chosen. */
  relayer?: string;
  /** What each note gives, which will be public, and what stays of it. */
  notes: { depositId: number; amount: bigint; change: bigint; anonymitySet: number }[];
  /** The smallest of the notes' sets. */
  anonymitySet: number;
  /** What the wallet will still hold in the pool, ready or not. */
  left: bigint;
  warnings: Warning[];
  /** Proves, sends, and waits until it is mined. However often it is called, it pays at most once. */
  send(options?: SendOptions<Payment>): Promise<Payment>;
}

export const notYet = () => Promise.reject(new ListDaoError("INVALID_INPUT", "Payments are not available yet"));
