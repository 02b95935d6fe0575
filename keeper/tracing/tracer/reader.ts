import { type Flow, Ledger } from "./ledger";
import type { History, HistoryRequest, TraceContext } from "./types";

/** Ordinary, internal and token transfers are a call each. */
const CALLS_PER_ADDRESS = 3;

export type Need = Omit<HistoryRequest, "callsLeft">;

const keyOf = ({ address, throughBlock, isEthOnly }: Need) => `${address} ${throughBlock} ${isEthOnly}`;
const extentOf = ({ throughBlock, cutBefore, lacksTokens }: History) => `${cutBefore} ${throughBlock} ${!lacksTokens}`;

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

  ledgerFor(outflow: Flow): Ledger | undefined {
    return this.ledgers.get(outflow.from)?.find((ledger) => ledger.covers(outflow));
  }

  canAsk(need: Need): boolean {
    const isInBudget = this.calls === 0 || this.calls + CALLS_PER_ADDRESS <= this.context.rules.maxCalls;
    return isInBudget && !this.asked.has(keyOf(need));
  }

  *read(need: Need): Generator<HistoryRequest, void, History | undefined> {
    const { address } = need;
    this.asked.add(keyOf(need));
    const request = { ...need, callsLeft: this.context.rules.maxCalls - this.calls };
    const history = yield request;
    if (history && history.address !== address) {
      throw new Error(`The tracer asked for the history of ${address}, and was given that of ${history.address}`);
    }
    const known = this.ledgers.get(address) ?? [];
    if (history && known.every((ledger) => extentOf(ledger.history) !== extentOf(history))) {
      this.calls += history.calls;
      this.ledgers.set(address, [...known, new Ledger(this.amend(history), this.context)]);
    }
    const isShort = history && (history.throughBlock < need.throughBlock || (history.lacksTokens && !need.isEthOnly));
    if (!history || isShort) this.missing.push(request);
  }
}
