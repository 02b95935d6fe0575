import { toQuantity } from "ethers";
import type { Rpc } from "./rpc";
import { isRpcFailure } from "./rpc-error";

export interface RawLog {
  address: string;
  topics: string[];
  data: string;
  blockNumber: string;
  blockHash: string;
  logIndex: string;
  transactionHash: string;
  removed?: boolean;
}

const FIRST_SPAN = 2_000;
const WIDEST_SPAN = 500_000;
/** Spans aim at no more logs than this. A burst can bring several times as many, all in memory at once. */
const FULL_PAGE = 2_000;
const CAUTIOUS_GROWTH = 1.1;

/** Reads some contracts' logs in spans of blocks that shrink when the provider refuses one, and grow back. */
export class LogReader {
  #span = FIRST_SPAN;
  #growth = 4;

  constructor(
    private readonly rpc: Rpc,
    private readonly addresses: readonly string[],
  ) {}

  /** Where the next span from `from` should end. */
  spanEnd(from: number, last: number): number {
    return Math.min(from + this.#span - 1, last);
  }

  /** The logs of a span in chain order, or nothing if it was too wide: then ask `spanEnd` again. */
  async read(from: number, to: number): Promise<RawLog[] | undefined> {
    let logs: RawLog[];
    try {
      const filter = { address: this.addresses, fromBlock: toQuantity(from), toBlock: toQuantity(to) };
      logs = (await this.rpc.request<RawLog[] | null>("eth_getLogs", [filter])) ?? [];
    } catch (error) {
      // Providers word this refusal in dozens of ways, and the range that some suggest is the one just refused.
      if (!isRpcFailure(error, "refused", "overloaded")) throw error;
      if (from === to) {
        this.rpc.failOver?.();
        throw error;
      }
      this.narrow(from, to);
      return undefined;
    }
    // In a busy history, a span that a lull had let grow would take the next burst whole.
    if (logs.length > FULL_PAGE) this.#growth = CAUTIOUS_GROWTH;
    if (to - from + 1 >= this.#span) {
      const growth = Math.min(this.#growth, FULL_PAGE / logs.length);
      this.#span = Math.min(Math.ceil(this.#span * growth), WIDEST_SPAN);
    }
    return logs
      .filter((log) => !log.removed)
      .sort((a, b) => Number(a.blockNumber) - Number(b.blockNumber) || Number(a.logIndex) - Number(b.logIndex));
  }

  /** Halves the span. Once a limit is known to be near, it grows back slowly. */
  narrow(from: number, to: number): void {
    this.#span = Math.ceil((to - from + 1) / 2);
    this.#growth = CAUTIOUS_GROWTH;
  }
}
