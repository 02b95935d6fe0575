import type { Explorer } from "../explorer/explorer";
import { HistoryCheck } from "../explorer/history-check";
import { traceDeposit } from "../tracer/trace";
import type { History, HistoryRequest, TracedDeposit, TraceResult, TraceRules } from "../tracer/types";
import type { TraceLists } from "./lists";
import type { PoolEvents } from "./pool-events";

/** Traces deposits with no database. Its histories are shared between them, and last as long as it does. */
export class AddressTracer {
  readonly #histories = new Map<string, History>();

  constructor(
    private readonly explorer: Explorer,
    private readonly rules: TraceRules,
    private readonly lists: TraceLists,
    private readonly pools: PoolEvents,
    private readonly signal?: AbortSignal,
  ) {}

  async trace(deposit: TracedDeposit, pool?: string): Promise<TraceResult> {
    const check = new HistoryCheck(deposit, pool);
    const tracing = traceDeposit(deposit, {
      rules: this.rules,
      listingOf: (address) => this.lists.listingOf(address),
      isHub: (address) => this.lists.isHub(address),
      isPool: (address) => this.pools.isPool(address),
      payoutsOf: (address, hash) => this.pools.payoutsOf(address, hash),
    });
    let step = tracing.next();
    while (!step.done) {
      const history = await this.history(step.value);
      check.accept(history);
      step = tracing.next(history);
    }
    return (await this.lists.askOracles(step.value.addresses)) ? this.trace(deposit, pool) : step.value;
  }

  async history(request: HistoryRequest): Promise<History> {
    const { address, throughBlock, isNeverHub, isEthOnly = false } = request;
    const key = [address, throughBlock, isNeverHub, isEthOnly].join();
    const history = this.#histories.get(key) ?? (await this.explorer.history(request, this.signal));
    this.#histories.set(key, history);
    return history;
  }
}
