import type { Finding, ListSource, SourceBase } from "../../service/lists/source";
import type { TraceSource } from "../tracing/source";
import type { OracleSource } from "./oracle/source";

/** A source that is asked about one depositor at a time, such as a vendor's API. */
export interface LookupSource extends SourceBase {
  kind: "lookup";
  /** The most depositors to ask about in a day of chain time. No limit unless given. */
  dailyBudget?: number;
  /** How many questions may be open at once. One unless given. */
  concurrency?: number;
  /** It throws when it has no complete answer. */
  screen(depositor: Depositor, signal: AbortSignal): Promise<Finding>;
}

export interface Depositor {
  /** In lower case. */
  address: string;
  /** The time of its newest deposit, in Unix seconds. */
  lastDepositAt: number;
}

/** Where verdicts come from. A source that throws is in an outage, which neither admits nor removes a deposit. */
export type Source = ListSource | LookupSource | OracleSource | TraceSource;
