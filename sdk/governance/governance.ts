/** One call of a scheduled operation. */
export interface ScheduledChange {
  /** `delay` is the timelock's own. `unknown` is a call that could not be decoded, and may do anything. */
  kind: "upgrade" | "role" | "delay" | "setting" | "unknown";
  /** The contract that is called, and the calldata. */
  target: string;
  data: string;
  /** What it does, in plain words. */
  description: string;
}

/** Calls that wait in a timelock, and run together or not at all. Times are in seconds of chain time. */
export interface ScheduledOperation {
  timelock: string;
  id: string;
  /** The transaction that scheduled it. */
  transactionHash: string;
  /** The earliest that it can take effect. It never expires. */
  readyAt: number;
  /** Its delay is over, so it can take effect at any moment. */
  isReady: boolean;
  changes: ScheduledChange[];
  /** When it can take effect, and all of its changes, in plain words. */
  description: string;
}

/** An account that can replace a contract's code, or give out its roles. */
export interface Controller {
  account: string;
  contract: string;
  role: "admin" | "upgrader";
  /** The seconds of notice that it must give: 0 unless it is a timelock. */
  delay: number;
}

/** Who can change the contracts, and what they have scheduled. */
export interface Governance {
  /** Why not all of it could be read. The lists then hold what is known, and an empty one does not mean "none". */
  problem?: string;
  /** Soonest first. */
  scheduled: ScheduledOperation[];
  controllers: Controller[];
  /** The pools whose code is final. */
  renouncedPools: string[];
  /** The block that it was read at, and that block's time. Absent if none could be read. */
  asOf?: { block: number; timestamp: number };
  /** The state of things in a few plain sentences, without the text of `problem`. */
  summary: string;
}
