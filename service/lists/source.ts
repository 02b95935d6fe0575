import { ListDaoError } from "../../sdk/common/errors";
import { DAY } from "../../sdk/common/time";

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

export interface SourceBase {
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

export const intervalOf = (source: SourceBase): number => source.interval ?? DAY;

export function refuseRepeatedNames(sources: readonly SourceBase[]): void {
  const twice = sources.find(({ name }, i) => sources.findIndex((other) => other.name === name) !== i);
  if (twice) throw new ListDaoError("INVALID_SETTING", `Two screening sources are named ${twice.name}`);
}
