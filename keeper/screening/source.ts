import { DAY } from "../../sdk/time";
import type { OracleSource } from "./oracle";

/** What a source says of a depositor. */
export interface Finding {
  verdict: "clear" | "uncertain" | "flagged";
  /** A sanctions hit, which no reviewer can override while its source is in use. */
  isSanctions?: boolean;
  /** One line for a reviewer. A finding that repeats its verdict and summary is the same finding, not a new one. */
  summary: string;
  /** What the source answered, as JSON. It is never public. */
  evidence?: unknown;
}

interface SourceBase {
  /** Findings are stored under it, and it is logged: so it must stay the same between runs, and hold no secret. */
  name: string;
  /** For how long, in seconds of chain time, an answer can clear a deposit. A day unless given. */
  interval?: number;
}

/** A source that hands over all that it knows, such as a blocklist. Whoever it does not name is clear. */
export interface ListSource extends SourceBase {
  kind: "list";
  /** Seconds of chain time between reads. Unless given, it is read in every round. */
  refresh?: number;
  /** Whether losing most entries at once is believable, as it is for a list that is rebuilt from events. */
  mayShrink?: boolean;
  /** Tests its settings before a keeper first uses it. Without this, it is read once for that. */
  check?(): Promise<void>;
  /**
   * The whole list, by address. It throws rather than return part of one.
   * Returning the same map as before says that nothing changed, and costs the keeper nothing.
   */
  read(signal: AbortSignal, memory?: SourceMemory): Promise<ReadonlyMap<string, Finding>>;
}

/** One JSON value that the keeper stores for a source, so that a long catch-up survives a restart. */
export interface SourceMemory {
  load(): Promise<unknown>;
  save(state: unknown): Promise<void>;
}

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
export type Source = ListSource | LookupSource | OracleSource;

export const intervalOf = (source: Source): number => (source.kind === "oracle" ? undefined : source.interval) ?? DAY;
