import { toQuantity } from "ethers";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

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
/** A limit may have been about one busy span or one node, so it is tried again, ever more rarely. */
const FIRST_SPANS_TO_RETRY = 2;
const MOST_SPANS_TO_RETRY = 64;
const ATTEMPTS_AT_BLOCK = 3;

/** Reads some contracts' logs in spans of blocks that shrink when the provider refuses one, and grow back. */
export class LogReader {
  #span = FIRST_SPAN;
  #growth = 4;
  /** The widest span that worked, once the next wider has been refused, and for how many spans more to keep to it. */
  #limit = { span: 0, spansLeft: 0, spansToRetry: FIRST_SPANS_TO_RETRY };
  #lastAccepted = 0;

  constructor(
    private readonly rpc: Rpc,
    private readonly addresses: readonly string[],
    private readonly topics?: readonly string[],
  ) {}

  /** The next span from `from`, which ends no later than `last`. Its logs are in chain order, and each comes once. */
  async next(from: number, last: number): Promise<{ logs: RawLog[]; to: number }> {
    for (let failures = 0; ; ) {
      const to = Math.min(from + this.#span - 1, last);
      try {
        const blocks = { fromBlock: toQuantity(from), toBlock: toQuantity(to) };
        const filter = { address: this.addresses, ...blocks, ...(this.topics && { topics: [this.topics] }) };
        const logs = (await this.rpc.request<unknown>("eth_getLogs", [filter])) ?? [];
        if (Array.isArray(logs) && logs.every(isLog)) {
          this.#accepted(to - from + 1, logs.length);
          return { logs: inOrder(logs, from, to), to };
        }
        if (++failures === ATTEMPTS_AT_BLOCK)
          throw new RpcError("behind", "The node's logs are malformed: use another");
      } catch (error) {
        if (isRpcFailure(error, "pruned")) {
          const advice = "Add the URL of a node that keeps old logs";
          throw new RpcError("pruned", `No node has the logs of block ${from}. ${advice}. ${error.message}`);
        }
        // Providers word this refusal in dozens of ways, and the range that some suggest is the one just refused.
        if (!isRpcFailure(error, "refused", "overloaded")) throw error;
        if (from < to) {
          this.#refused(from, to);
          continue;
        }
        if (++failures === ATTEMPTS_AT_BLOCK) throw error;
      }
      this.rpc.failOver?.();
    }
  }

  /** Halves the span. Once a limit is known to be near, it grows back slowly. */
  narrow(from: number, to: number): void {
    this.#span = Math.ceil((to - from + 1) / 2);
    this.#growth = CAUTIOUS_GROWTH;
    this.#lastAccepted = 0;
  }

  #refused(from: number, to: number): void {
    const [span, worked] = [to - from + 1, this.#lastAccepted];
    this.narrow(from, to);
    if (worked >= span || worked < span / 2) return;
    // At ten blocks a request, halving at each refusal would waste a third of the requests.
    const { span: before, spansToRetry } = this.#limit;
    const spansLeft = worked === before ? Math.min(2 * spansToRetry, MOST_SPANS_TO_RETRY) : FIRST_SPANS_TO_RETRY;
    this.#limit = { span: worked, spansLeft, spansToRetry: spansLeft };
    this.#span = worked;
  }

  #accepted(span: number, logCount: number): void {
    // In a busy history, a span that a lull had let grow would take the next burst whole.
    if (logCount > FULL_PAGE) this.#growth = CAUTIOUS_GROWTH;
    if (span < this.#span) return;
    this.#lastAccepted = span;
    const widest = this.#limit.spansLeft-- > 0 ? this.#limit.span : WIDEST_SPAN;
    this.#span = Math.min(Math.ceil(span * Math.min(this.#growth, FULL_PAGE / logCount)), widest);
  }
}

export function isLog(log: Partial<Record<keyof RawLog, unknown>> | null): log is RawLog {
  if (typeof log?.address !== "string" || typeof log.data !== "string" || !Array.isArray(log.topics)) return false;
  return typeof log.transactionHash === "string" && Number(log.blockNumber) >= 0 && Number(log.logIndex) >= 0;
}

function inOrder(logs: RawLog[], from: number, to: number): RawLog[] {
  const sorted = logs
    .filter(({ removed, blockNumber }) => !removed && Number(blockNumber) >= from && Number(blockNumber) <= to)
    .sort((a, b) => Number(a.blockNumber) - Number(b.blockNumber) || Number(a.logIndex) - Number(b.logIndex));
  return sorted.filter((log, i) => !isCopy(log, sorted[i - 1]));
}

/** Two different logs in one place are of two forks, and are left for the caller's checks to refuse. */
const isCopy = (log: RawLog, other: RawLog | undefined): boolean =>
  log.logIndex === other?.logIndex &&
  log.blockNumber === other.blockNumber &&
  log.blockHash === other.blockHash &&
  log.address === other.address &&
  log.data === other.data &&
  log.topics.join() === other.topics.join();
