import type { BroadcastReply } from "../../sdk/chain/transactions/broadcast";
import { chooseFees, type FeeMarket, type Fees, least, max, nextGasPrice } from "../../sdk/chain/transactions/fees";

export { chooseFees };

/** In wei. */
export interface FeeCeilings {
  perGas: bigint;
  urgentPerGas: bigint;
  /** Gas limit times fee cap. Nodes refuse a transaction above their own such limit. */
  perTransaction: bigint;
}

/** What a call may bid at one moment. Prices are in wei for each unit of gas. */
export interface Bounds {
  /** With the tip that the call is to offer. */
  market: FeeMarket;
  /** The operator's. */
  ceiling: bigint;
  affordable: bigint;
  gasLimit: bigint;
  /** In chain time. */
  now: number;
}

/** Seconds for which bids stay below one that a node refused. It may have refused for another cause, or lift its cap. */
const REFUSAL_MEMORY = 600;

/**
 * The bids for one nonce, and what nodes have said to them. Fees rise only over a bid that a node has taken or called
 * too low, so an outage raises none. The exception is a bid whose reply was lost: it keeps up with the base fee.
 * None of this is stored: after a restart, one broadcast tells it again.
 */
export class Bidding {
  #last: { hash: string; reply: BroadcastReply } | undefined;
  /** The fees of the last bid that a node took. */
  #taken: Fees | undefined;
  #refused: { fee: bigint; gasLimit: bigint; at: number } | undefined;
  /** What keeps the last bid from being raised, once that has been tried. */
  #obstacle: string | undefined;

  /** `since` is the chain time of the first bid. */
  constructor(readonly since: number) {}

  hear(hash: string, fees: Fees, reply: BroadcastReply): void {
    if (!this.hasHeardOf(hash)) this.#obstacle = undefined;
    this.#last = { hash, reply };
    if (this.#isTaken) this.#taken = fees;
  }

  hasHeardOf(hash: string): boolean {
    return this.#last?.hash === hash;
  }

  get isRefused(): boolean {
    return this.#verdict === "refused" || this.#verdict === "overpriced";
  }

  get isUnderpriced(): boolean {
    return this.#verdict === "underpriced";
  }

  /** Why the last bid is not mined, as far as nodes have told. */
  get cause(): string {
    if (this.#obstacle && (this.#isTaken || this.isUnderpriced)) return this.#obstacle;
    if (this.#isTaken) return "the node has taken it, and its fees are still rising";
    return this.#last?.reply.message ?? "it has not been broadcast yet";
  }

  /** Fees for another call in the place of one that bid `own`. There are none if the bounds allow no replacement. */
  outbid(own: Fees, bounds: Bounds): Fees | undefined {
    return chooseFees(bounds.market, this.#bound(bounds), this.isRefused ? this.#taken : own);
  }

  /** The same, or else the market's fees: a node that has dropped the higher bid takes those. */
  outbidOrRestart(own: Fees, bounds: Bounds): Fees | undefined {
    return this.outbid(own, bounds) ?? this.#restart(bounds);
  }

  /** Other fees for the same call, if it should have any. `hasWaited` allows a refusal to be put down to the fees. */
  revise(
    own: Fees,
    bounds: Bounds,
    { isStuck, hasWaited }: { isStuck: boolean; hasWaited: boolean },
  ): Fees | undefined {
    const mayBeCapped = this.isRefused && hasWaited;
    if (mayBeCapped) this.#refused = { fee: own.maxFeePerGas, gasLimit: bounds.gasLimit, at: bounds.now };
    if (own.maxFeePerGas > bounds.ceiling || (mayBeCapped && own.maxFeePerGas > this.#bound(bounds))) {
      const [taken, bound] = [this.#taken, this.#bound(bounds)];
      if (!taken || taken.maxFeePerGas > bound) return this.#restart(bounds);
      // If the bid that a node has cannot be outbid, signing it again gives that same transaction.
      return chooseFees(bounds.market, bound, taken) ?? taken;
    }
    const isOvertaken = this.#last?.reply.isReplyLost && !this.isRefused && own.maxFeePerGas < bounds.market.baseFee;
    if (!this.isUnderpriced && !(isStuck && (this.#isTaken || isOvertaken))) return undefined;
    const raised = this.outbid(own, bounds);
    this.#obstacle = raised ? undefined : obstacleAt(this.#bound(bounds), bounds);
    return raised;
  }

  get #verdict() {
    return this.#last?.reply.verdict;
  }

  get #isTaken(): boolean {
    return this.#verdict === "accepted" || this.#verdict === "known";
  }

  #restart(bounds: Bounds): Fees | undefined {
    return canPay(bounds) ? chooseFees(bounds.market, this.#bound(bounds)) : undefined;
  }

  #bound({ market, ceiling, affordable, gasLimit, now }: Bounds): bigint {
    const refused = this.#refused;
    if (refused?.gasLimit !== gasLimit || now - refused.at >= REFUSAL_MEMORY) return least(ceiling, affordable);
    // One raise back, but not to where it could not be mined.
    return least(ceiling, affordable, max((refused.fee * 4n) / 5n, nextGasPrice(market)));
  }
}

function obstacleAt(bound: bigint, { ceiling, affordable }: Bounds): string {
  if (bound === ceiling) return "its fees are at the ceiling";
  return bound === affordable ? "the key's balance allows no higher fees" : "the node refuses higher fees";
}

/** Whether the key's balance covers the least that a block takes. */
export const canPay = ({ market, affordable }: Bounds): boolean => affordable >= (market.baseFee || market.tip);
