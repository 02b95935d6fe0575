// What the tracer takes and gives. Addresses and hashes are in lower case throughout.

/** The `asset` of the chain's own coin. Any other asset is a token's address. */
export const ETH = "ETH";
/** The `from` of money that no address sent, such as a beacon withdrawal. It counts as clean. */
export const ISSUED = "0x0000000000000000000000000000000000000000";

/** Money that really moved: an ordinary, internal or token transfer that did not fail. */
export interface Transfer {
  /** Of its transaction. */
  hash: string;
  block: number;
  from: string;
  to: string;
  /** WETH is given as the token that it is. The tracer turns it into ETH, and ignores tokens that have no dust floor. */
  asset: string;
  amount: bigint;
}

/** The transfers to and from one address, in any order, each once. */
export interface History {
  address: string;
  transfers: readonly Transfer[];
  /** No transfer up to this block is missing, apart from those before `cutBefore`. */
  throughBlock: number;
  /** Set if the address has more rows than were read: the first block whose transfers are all here. */
  cutBefore?: number;
  /** Its token transfers were not read. Such a history answers only a request that `isEthOnly`, and a store must keep the mark. */
  lacksTokens?: boolean;
  /** It passed the busy test of `isBusyPage`. A hub's transfers are not read, unless it is the depositor or a pool. */
  isHub: boolean;
  /** The calls that reading it took. They count against the budget even when it comes from a store, so that a trace can be repeated. */
  calls: number;
}

export interface HistoryRequest {
  address: string;
  /** A history that goes further will do. */
  throughBlock: number;
  /** True for the depositor and for our own pools: read on even if the first page is busy. */
  isNeverHub: boolean;
  /** Only payments in ETH itself are to be explained. Tokens need no call if nothing in the ETH rows can be a swap or WETH. */
  isEthOnly?: boolean;
  /** What remains of the budget. Read no further page past it, and mark the history as cut. */
  callsLeft: number;
}

export interface TracedDeposit {
  depositor: string;
  asset: string;
  amount: bigint;
  block: number;
  /** Of its transaction. Without one, the deposit is imagined as a payment at the end of `block`. */
  hash?: string;
  /** Its depositor has other deposits, so even a listed sum too small to matter by itself is looked for. */
  isOneOfSeveral?: boolean;
}

/** What one event of one of our own pools says that the pool paid. `asset` is the pool's. */
export type Payout =
  | {
      kind: "withdrawal";
      asset: string;
      recipient: string;
      relayer: string;
      /** As in the event: it includes the fee. */
      amount: bigint;
      fee: bigint;
      /** In ETH. The tracer finds who sent it in the pool's own history. */
      refund: bigint;
      isCanonical: boolean;
    }
  | { kind: "exit"; asset: string; amount: bigint; deposit: TracedDeposit };

export interface TraceRules {
  /** The most explorer calls for one deposit. */
  maxCalls: number;
  /** The listed share that flags a deposit, in basis points like the next three. */
  flagBps: number;
  /** The listed share that sends it to review. */
  reviewBps: number;
  /** The listed share that sends it to review though the listed sum is only dust. */
  dustReviewBps: number;
  /** The unresolved share that sends it to review. */
  unresolvedBps: number;
  /** The assets that count, `ETH` among them, each with the largest sum that is dust. */
  dustFloors: ReadonlyMap<string, bigint>;
  /** A listed sum of this many dust floors is reviewed whatever its share. */
  largeSumInFloors: number;
  /** The WETH contract. */
  wrappedEth?: string;
}

export const DEFAULT_RULES: TraceRules = {
  maxCalls: 120,
  flagBps: 2500,
  reviewBps: 500,
  dustReviewBps: 5000,
  unresolvedBps: 5000,
  dustFloors: new Map([[ETH, 10n ** 17n]]),
  largeSumInFloors: 10,
};

/** Money from a `watched` address is listed too, but by itself only sends a deposit to review. */
export type Listing = "blocked" | "watched";

export interface TraceContext {
  rules: TraceRules;
  listingOf(address: string): Listing | undefined;
  /** Whether the operator named it as a hub. */
  isHub(address: string): boolean;
  /** Whether it is one of our own pools. */
  isPool(address: string): boolean;
  /** That pool's events in that transaction. It is asked only about transfers in histories that were handed over. */
  payoutsOf(pool: string, hash: string): readonly Payout[];
}

export type TraceVerdict = "clear" | "uncertain" | "flagged";

/** Sums are parts of the deposit, in its asset. `listed`, `clean` and `unresolved` add up to `amount`. */
export interface TraceSums {
  asset: string;
  amount: bigint;
  listed: bigint;
  /** The part of `listed` that is only from watched addresses. */
  watched: bigint;
  clean: bigint;
  unresolved: bigint;
}

export interface TraceResult extends TraceSums {
  verdict: TraceVerdict;
  calls: number;
  /** Every address whose listing, or naming as a hub, could change the result. */
  addresses: string[];
  /** Histories that were asked for and not given. With them the result might differ. */
  missing: HistoryRequest[];
  graph: TraceGraph;
}

/**
 * `traceDeposit(deposit, context)` gives one of these. It yields each history that it needs. Answer `undefined` to go on without it,
 * which leaves that money unresolved.
 */
export type Tracing = Generator<HistoryRequest, TraceResult, History | undefined>;

/** The evidence, safe for JSON: sums are decimal strings. Unless said otherwise they are parts of the deposit, in its asset. */
export interface TraceGraph {
  version: 1;
  verdict: TraceVerdict;
  depositor: string;
  asset: string;
  amount: string;
  block: number;
  hash?: string;
  listed: string;
  clean: string;
  unresolved: string;
  calls: number;
  /** The depositor comes first. Paths from listed addresses are kept before all others. */
  nodes: TraceNode[];
  /** They may run in a circle, as money can. */
  edges: TraceEdge[];
  /** How many addresses were left out to keep the evidence small. */
  omitted: number;
}

export interface TraceNode {
  address: string;
  /** `pool` paid a canonical withdrawal, a refund or an exit. `unread` was skipped, or the trace ended first. */
  kind: "depositor" | "address" | "blocked" | "watched" | "hub" | "pool" | "non-compliant" | "unread";
  /** The fewest edges between it and the depositor. */
  hops: number;
  /** The money whose trace ends here, by how it ends. */
  listed: string;
  clean: string;
  unresolved: string;
}

/** All that was followed from one address to another in one asset. */
export interface TraceEdge {
  from: string;
  to: string;
  /** What the transfers moved, in their own asset. */
  asset: string;
  moved: string;
  /** The part of the deposit that came this way, and the same in basis points. */
  amount: string;
  shareBps: number;
  transfers: number;
  /** Of the transfer that carried the most. */
  hash: string;
  block: number;
  /** Set where it was no plain payment. After a `swap`, the trace goes on with what `to` gave for it. */
  via?: "swap" | "withdrawal" | "refund" | "exit";
}
