import { addTo, amountOfWeight, divide, dustFloor, groupBy, min, sum, WEIGHT_SCALE } from "./amounts";
import { fundingOf, repaidLate } from "./balance";
import { Evidence } from "./evidence";
import { type Flow, flowOf, type Ledger } from "./ledger";
import { partsOfPayout } from "./payouts";
import type { HistoryReader, Need } from "./reader";
import { swapOf } from "./swaps";
import {
  ETH,
  type History,
  type HistoryRequest,
  ISSUED,
  type Listing,
  type TraceContext,
  type TracedDeposit,
  type TraceSums,
} from "./types";
import { verdictOf } from "./verdict";

/** The `to` of a deposit whose pool is not known, and the `hash` of an imagined one. */
export const UNKNOWN = "";
/** A sender of less than this part of the deposit is not worth a call, unless the sum is large. */
const SKIP_BELOW_ONE_IN = 1000n;
/** The most blocks and inflows that a walk goes over. Histories built to be slow leave the rest unresolved. */
const MAX_WORK = 1_000_000;

/** A part of the deposit that came through `flow`, and waits for its sender's history. */
interface Claim {
  flow: Flow;
  weight: bigint;
  /** The flows of the same block that led here. Only within a block can a path run in a circle. */
  path: readonly Flow[];
}

/** One pass back from a deposit to where its money came from. */
export class Walk {
  readonly evidence: Evidence;
  private readonly pending = new Map<string, Map<string, Claim>>();
  private readonly depositors = new Set<string>();
  /** The weight that has ended at each listed payment. */
  private readonly listedWeights = new Map<string, bigint>();
  /** For each address and asset, the latest outflow that was explained. */
  private readonly latest = new Map<string, { flow: Flow; ledger: Ledger }>();
  private readonly followed = new Set<string>();
  private hasDoubtfulSwap = false;
  private work = 0;

  /** Given `repaid`, the walk is the suspicious one: see `traceDeposit`. */
  constructor(
    private readonly deposit: TracedDeposit,
    private readonly context: TraceContext,
    private readonly reader: HistoryReader,
    private readonly repaid?: ReadonlyMap<string, bigint>,
  ) {
    this.evidence = new Evidence(deposit.depositor);
  }

  *run(): Generator<HistoryRequest, void, History | undefined> {
    this.claimDeposit(this.deposit, UNKNOWN, this.deposit.amount * WEIGHT_SCALE, []);
    for (;;) {
      this.explainWhatIsRead();
      const next = this.isDecided() ? undefined : this.largestUnread();
      if (!next) break;
      yield* this.reader.read(next);
    }
    for (const address of this.pending.keys()) this.evidence.end(address, "unresolved", this.pendingAt(address));
    this.pending.clear();
  }

  sums(): TraceSums {
    const { asset, amount } = this.deposit;
    const [blocked, watched] = [this.evidence.total("blocked"), this.evidence.total("watched")];
    // Running totals are rounded, so that the parts add up.
    const listed = amountOfWeight(blocked + watched);
    const unresolved = amountOfWeight(blocked + watched + this.evidence.total("unresolved")) - listed;
    const clean = amount - listed - unresolved;
    return { asset, amount, listed, watched: listed - amountOfWeight(blocked), clean, unresolved };
  }

  /** What a suspicious walk needs, if one could end differently. */
  doubts(): Map<string, bigint> | undefined {
    const { isPool } = this.context;
    const repaid = [...this.latest.values()].flatMap(({ flow, ledger }) => [
      ...repaidLate({ blocks: ledger.blocks(flow.asset), throughBlock: flow.block, isPool }),
    ]);
    return this.hasDoubtfulSwap || repaid.some(([id]) => this.followed.has(id)) ? new Map(repaid) : undefined;
  }

  private isNeverHub(address: string): boolean {
    return this.depositors.has(address) || this.context.isPool(address);
  }

  private pendingAt(address: string): bigint {
    return sum([...(this.pending.get(address)?.values() ?? [])].map(({ weight }) => weight));
  }

  private isDecided(): boolean {
    const { rules } = this.context;
    const sums = this.sums();
    if (this.work > MAX_WORK || verdictOf(sums, rules) === "flagged") return true;
    if (this.deposit.isOneOfSeveral) return false;
    const open = amountOfWeight(sum([...this.pending.keys()].map((address) => this.pendingAt(address))));
    return verdictOf({ ...sums, listed: sums.listed + open, unresolved: sums.unresolved + open }, rules) === "clear";
  }

  private largestUnread(): Need | undefined {
    const { rules } = this.context;
    const largeSum = dustFloor(this.deposit.asset, rules) * BigInt(rules.largeSumInFloors);
    const least = min(this.deposit.amount / SKIP_BELOW_ONE_IN, largeSum);
    let largest: { need: Need; weight: bigint } | undefined;
    for (const [address, claims] of this.pending) {
      const weight = this.pendingAt(address);
      if (amountOfWeight(weight) < least || (largest && weight <= largest.weight)) continue;
      const flows = [...claims.values()].map(({ flow }) => flow);
      const need = {
        address,
        throughBlock: flows.reduce((latest, { block }) => Math.max(latest, block), 0),
        isNeverHub: this.isNeverHub(address),
        isEthOnly: flows.every(({ isToken }) => !isToken),
      };
      if (this.reader.canAsk(need)) largest = { need, weight };
    }
    return largest?.need;
  }

  /** This costs no call. The latest payments go first, so that paths have met before they are followed further. */
  private explainWhatIsRead(): void {
    while (this.work <= MAX_WORK) {
      let latest: Flow | undefined;
      for (const [address, claims] of this.pending) {
        if (!this.reader.hasRead(address)) continue;
        this.work += claims.size;
        for (const { flow } of claims.values()) {
          if (flow.block > (latest?.block ?? -1) && this.sourceFor(flow)) latest = flow;
        }
      }
      if (!latest) return;
      const source = this.sourceFor(latest);
      const claims = this.pending.get(latest.from) ?? new Map<string, Claim>();
      const ready = [...claims].filter(([, { flow }]) => this.sourceFor(flow) === source);
      for (const [key] of ready) claims.delete(key);
      if (claims.size === 0) this.pending.delete(latest.from);
      const taken = ready.map(([, claim]) => claim);
      if (source === "hub") this.endAtHub(latest.from, sum(taken.map(({ weight }) => weight)));
      else if (source && this.context.isPool(latest.from)) for (const claim of taken) this.explainRefund(claim, source);
      else if (source) this.explainOutflows(taken, source);
    }
  }

  private sourceFor(flow: Flow): Ledger | "hub" | undefined {
    const { from, block } = flow;
    return !this.isNeverHub(from) && this.reader.isHub(from, block) ? "hub" : this.reader.ledgerFor(flow);
  }

  private explainOutflows(claims: Claim[], ledger: Ledger): void {
    const { address } = ledger.history;
    const { isPool } = this.context;
    this.evidence.mark(address, "address");
    const found = claims.flatMap((claim) => {
      const flow = this.outflowIn(ledger, claim.flow);
      if (!flow) this.evidence.end(address, "unresolved", claim.weight);
      return flow ? [{ ...claim, flow }] : [];
    });
    // Claims go through the balance together, but for those whose path may go on in the same block.
    const batches = groupBy(found, (claim) => (ledger.receivesIn(claim.flow.block) ? claim : claim.flow.asset));
    for (const batch of batches.values()) {
      const { flow, path } = batch.reduce((a, b) => (b.flow.block > a.flow.block ? b : a));
      const key = `${address} ${flow.asset}`;
      if (flow.block > (this.latest.get(key)?.flow.block ?? -1)) this.latest.set(key, { flow, ledger });
      const weights = new Map<string, bigint>();
      for (const claim of batch) addTo(weights, claim.flow.id, claim.weight);
      if (this.work > MAX_WORK) {
        this.evidence.end(address, "unresolved", sum(weights.values()));
        continue;
      }
      const ignored = (inflow: Flow) =>
        path.some(({ id }) => id === inflow.id) ? inflow.amount : (this.repaid?.get(inflow.id) ?? 0n);
      this.work += ledger.size;
      const span = { blocks: ledger.blocks(flow.asset), throughBlock: flow.block, isPool };
      for (const [inflow, weight] of fundingOf(span, weights, ignored)) {
        if (inflow) this.followInflow(inflow, weight, [...path, flow], ledger);
        else this.evidence.end(address, "unresolved", weight);
      }
    }
  }

  private outflowIn(ledger: Ledger, { id, hash, from, to, asset }: Flow): Flow | undefined {
    if (to !== UNKNOWN) return ledger.flow(id);
    const paid = ledger.inTransaction(hash).filter((flow) => flow.from === from && flow.asset === asset);
    return paid.find((flow) => this.context.isPool(flow.to)) ?? paid[0];
  }

  private followInflow(inflow: Flow, weight: bigint, path: readonly Flow[], ledger: Ledger): void {
    const { isPool, isHub, listingOf } = this.context;
    const { from } = inflow;
    this.followed.add(inflow.id);
    const isNamedHub = from === ISSUED || isHub(from);
    const swap =
      isPool(from) || (from !== ISSUED && listingOf(from)) ? undefined : swapOf(inflow, ledger, this.context);
    let bought = 0n;
    if (swap) {
      const isDoubtful = !isNamedHub && swap.paidToSender < swap.bought;
      this.hasDoubtfulSwap ||= isDoubtful;
      bought = (weight * (isDoubtful && this.repaid ? swap.paidToSender : swap.bought)) / swap.received;
      if (bought > 0n) this.evidence.follow(inflow, bought, "swap");
      if (isNamedHub) this.evidence.mark(from, "hub");
      for (const [given, part] of divide(bought, swap.given)) this.claim(given, part, [...path, inflow]);
    }
    if (weight > bought) this.followPayment(inflow, weight - bought, path);
  }

  private followPayment(payment: Flow, weight: bigint, path: readonly Flow[], via?: "refund"): void {
    const { from } = payment;
    if (this.context.isPool(from)) {
      this.followPayout(payment, weight, path);
      return;
    }
    this.evidence.follow(payment, weight, via);
    // Lists do name the zero address, which would taint every minted token.
    const listing = from === ISSUED ? undefined : this.context.listingOf(from);
    if (listing) {
      this.evidence.mark(from, listing);
      this.endAsListed(payment, listing, weight);
    } else if (from === ISSUED || (this.context.isHub(from) && !this.isNeverHub(from))) this.endAtHub(from, weight);
    else this.claim(payment, weight, path);
  }

  private followPayout(payment: Flow, weight: bigint, path: readonly Flow[]): void {
    const pool = payment.from;
    this.evidence.mark(pool, "pool");
    for (const [part, share] of divide(weight, partsOfPayout(payment, this.context))) {
      const { kind } = part;
      const via = kind === "exit" || kind === "refund" ? kind : kind === "unexplained" ? undefined : "withdrawal";
      this.evidence.follow(payment, share, via);
      if (part.kind === "exit") this.claimDeposit(part.deposit, pool, share, [...path, payment]);
      else if (kind === "refund") this.claim(payment, share, path);
      else if (kind === "non-compliant") {
        this.evidence.mark(pool, kind);
        this.endAsListed(payment, "blocked", share);
      } else this.evidence.end(pool, kind === "canonical" ? "clean" : "unresolved", share);
    }
  }

  /** A refund is the ETH that came with the withdrawal. It only passes through the pool. */
  private explainRefund({ flow, weight, path }: Claim, { history }: Ledger): void {
    const pool = flow.from;
    this.work += history.transfers.length;
    const sent = history.transfers.filter(({ hash, to, asset }) => hash === flow.hash && to === pool && asset === ETH);
    const parts = divide(
      weight,
      sent.map((transfer) => [flowOf(transfer, this.context.rules), transfer.amount]),
    );
    if (parts.length === 0) this.evidence.end(pool, "unresolved", weight);
    for (const [payment, part] of parts) this.followPayment(payment, part, [...path, flow], "refund");
  }

  private claimDeposit(deposit: TracedDeposit, pool: string, weight: bigint, path: readonly Flow[]): void {
    const { depositor: from, asset, amount, block, hash = UNKNOWN } = deposit;
    const flow = flowOf({ hash, block, from, to: pool, asset, amount }, this.context.rules);
    this.depositors.add(from);
    if (pool !== UNKNOWN) this.evidence.follow(flow, weight);
    const listing = this.context.listingOf(from);
    if (listing) {
      this.evidence.mark(from, listing);
      this.endAsListed(flow, listing, weight);
    } else this.claim(flow, weight, path);
  }

  private claim(flow: Flow, weight: bigint, wholePath: readonly Flow[]): void {
    const path = wholePath.filter(({ block }) => block === flow.block);
    const key = [flow.id, ...path.map(({ id }) => id).sort()].join();
    this.work += 1 + path.length;
    const claims = this.pending.get(flow.from) ?? new Map<string, Claim>();
    claims.set(key, { flow, path, weight: weight + (claims.get(key)?.weight ?? 0n) });
    this.pending.set(flow.from, claims);
  }

  private endAtHub(address: string, weight: bigint): void {
    this.evidence.mark(address, "hub");
    this.evidence.end(address, "clean", weight);
  }

  /**
   * A share can grow on its way, through a swap or past a repaid loan. So that this never makes much of a gift, dust and the
   * payments of a suspicious walk count for no more than they moved.
   */
  private endAsListed(payment: Flow, listing: Listing, weight: bigint): void {
    const { rules } = this.context;
    const floor = dustFloor(payment.asset, rules);
    let listed = weight;
    if (floor > 0n && (this.repaid || payment.amount <= floor)) {
      const most = (payment.amount * WEIGHT_SCALE * dustFloor(this.deposit.asset, rules)) / floor;
      listed = min(weight, most - (this.listedWeights.get(payment.id) ?? 0n));
      addTo(this.listedWeights, payment.id, listed);
    }
    this.evidence.end(payment.from, listing, listed);
    this.evidence.end(payment.to || payment.from, "clean", weight - listed);
  }
}
