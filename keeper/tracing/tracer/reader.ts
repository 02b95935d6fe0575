import { Ledger } from "./ledger";
import type { History, HistoryRequest, TraceContext } from "./types";

/** Ordinary, internal and token transfers are a call each. */
export const CALLS_PER_ADDRESS = 3;

/** The histories that one trace has asked for, and what they cost. */
export class HistoryReader {
  calls = 0;
  readonly missing: HistoryRequest[] = [];
  private readonly ledgers = new Map<string, Ledger[]>();
  private readonly asked = new Set<string>();

  constructor(
    private readonly context: TraceContext,
    private readonly amend: (history: History) => History,
  ) {}

  hasRead(address: string): boolean {
    return this.ledgers.has(address);
  }

  /** An address that passed the busy test at that block or later. */
  isHub(address: string, block: number): boolean {
    return this.ledgers.get(address)?.some(({ history }) => history.isHub && block <= history.throughBlock) ?? false;
  }

  ledgerAt(address: string, block: number): Ledger | undefined {
    return this.ledgers.get(address)?.find((ledger) => ledger.covers(block));
  }

  canAsk(address: string, block: number): boolean {
    const isInBudget = this.calls === 0 || this.calls + CALLS_PER_ADDRESS <= this.context.rules.maxCalls;
    return isInBudget && !this.asked.has(`${address} ${block}`);
  }

  *read(address: string, block: number, isNeverHub: boolean): Generator<HistoryRequest, void, History | undefined> {
    this.asked.add(`${address} ${block}`);
    const request = { address, throughBlock: block, isNeverHub, callsLeft: this.context.rules.maxCalls - this.calls };
    const history = yield request;
    if (history && history.address !== address) {
      throw new Error(`The tracer asked for the history of ${address}, and was given that of ${history.address}`);
    }
    const known = this.ledgers.get(address) ?? [];
    const isNew = known.every(
      ({ history: old }) => old.throughBlock !== history?.throughBlock || old.cutBefore !== history.cutBefore,
    );
    if (history && isNew) {
      this.calls += history.calls;
      this.ledgers.set(address, [...known, new Ledger(this.amend(history), this.context)]);
    }
    if (!history || history.throughBlock < block) this.missing.push(request);
  }
}
