import { groupBy } from "../../../service/database/batches";
import { addTo, amountOfWeight, divide, dustFloor, min, sum, WEIGHT_SCALE } from "./amounts";
import { fundingOf, repaidLate } from "./balance";
import { throughput, WHOLE } from "./circles";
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
const MAX_WORK = 400_000;

/** A part of the deposit that came through `flow`, and waits for its sender's history. */
interface Claim {
  flow: Flow;
  weight: bigint;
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
    this.claimDeposit(this.deposit, UNKNOWN, this.deposit.amount * WEIGHT_SCALE);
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
    // Leaving out money that may be stolen would hide it.
    const tainted = this.evidence.tainted();
    const repaid = [...this.latest.values()].flatMap(({ flow, ledger }) => [
      ...repaidLate(
        { blocks: ledger.blocks(flow.asset), throughBlock: flow.block, isPool },
        (sender) => !tainted.has(sender),
      ),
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
      if (this.mayCircle(latest)) this.explainCircle(latest);
      else {
        const source = this.sourceFor(latest);
        const flows = [...(this.pending.get(latest.from)?.values() ?? [])].map(({ flow }) => flow);
        const ready = flows.filter((flow) => this.sourceFor(flow) === source && !this.mayCircle(flow));
        this.explain(ready.map((flow) => ({ flow, weight: this.take(flow) })));
      }
    }
  }

  /** Whether, by what has been read, an outflow's money may come from itself. Only within a block can that be. */
  private mayCircle(flow: Flow): boolean {
    const ledger = this.sourceFor(flow);
    if (!ledger || ledger === "hub") return false;
    const inflows = ledger.inflowsIn(flow.block);
    this.work += inflows.length;
    return inflows.some(
      (inflow) =>
        this.reader.hasRead(inflow.from) || this.context.isPool(inflow.from) || swapOf(inflow, ledger, this.context),
    );
  }

  /** Explains at once all payments of a block that lead to each other, which going round and round would never finish. */
  private explainCircle(first: Flow): void {
    const flows = new Map([[first.id, first]]);
    const handedOn = new Map<string, Map<string, bigint>>();
    const spend = (work: number) => {
      this.work += work;
      return this.work <= MAX_WORK;
    };
    for (const flow of flows.values()) {
      const trial = new Walk(this.deposit, this.context, this.reader, this.repaid);
      for (const depositor of this.depositors) trial.depositors.add(depositor);
      trial.explain([{ flow, weight: WHOLE }]);
      if (!spend(trial.work)) return;
      const next = [...trial.pending.values()]
        .flatMap((claims) => [...claims.values()])
        .filter((claim) => claim.flow.block === first.block && this.mayCircle(claim.flow));
      handedOn.set(flow.id, new Map(next.map((claim) => [claim.flow.id, claim.weight])));
      for (const claim of next) flows.set(claim.flow.id, claim.flow);
    }
    const start = new Map([...flows].map(([id, flow]) => [id, this.take(flow)]));
    const passing = throughput(start, handedOn, spend);
    for (const [id, flow] of flows) {
      if (passing) this.explain([{ flow, weight: passing.get(id) ?? 0n }]);
      else this.evidence.end(flow.from, "unresolved", start.get(id) ?? 0n);
    }
    // What they have just handed on to each other was counted in `passing`.
    for (const flow of flows.values()) this.take(flow);
  }

  /** The claims must all have the same sender and source. */
  private explain(claims: Claim[]): void {
    const first = claims[0]?.flow;
    const source = first && this.sourceFor(first);
    if (!source) return;
    if (source === "hub") this.endAtHub(first.from, sum(claims.map(({ weight }) => weight)));
    else if (this.context.isPool(first.from)) for (const claim of claims) this.explainRefund(claim, source);
    else this.explainOutflows(claims, source);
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
    for (const batch of groupBy(found, (claim) => claim.flow.asset).values()) {
      const { flow } = batch.reduce((a, b) => (b.flow.block > a.flow.block ? b : a));
      const key = `${address} ${flow.asset}`;
      if (flow.block > (this.latest.get(key)?.flow.block ?? -1)) this.latest.set(key, { flow, ledger });
      const weights = new Map<string, bigint>();
      for (const claim of batch) addTo(weights, claim.flow.id, claim.weight);
      const ignored = ({ id }: Flow) => this.repaid?.get(id) ?? 0n;
      this.work += ledger.size;
      const span = { blocks: ledger.blocks(flow.asset), throughBlock: flow.block, isPool };
      for (const [inflow, weight] of fundingOf(span, weights, ignored)) {
        if (inflow) this.followInflow(inflow, weight, ledger);
        else this.evidence.end(address, "unresolved", weight);
      }
    }
  }

  private outflowIn(ledger: Ledger, { id, hash, from, to, asset }: Flow): Flow | undefined {
    if (to !== UNKNOWN) return ledger.flow(id);
    const paid = ledger.inTransaction(hash).filter((flow) => flow.from === from && flow.asset === asset);
    return paid.find((flow) => this.context.isPool(flow.to)) ?? paid[0];
  }

  private followInflow(inflow: Flow, weight: bigint, ledger: Ledger): void {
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
      for (const [given, part] of divide(bought, swap.given)) this.claim(given, part);
    }
    if (weight > bought) this.followPayment(inflow, weight - bought);
  }

  private followPayment(payment: Flow, weight: bigint, via?: "refund"): void {
    const { from } = payment;
    if (this.context.isPool(from)) {
      this.followPayout(payment, weight);
      return;
    }
    this.evidence.follow(payment, weight, via);
    // Lists do name the zero address, which would taint every minted token.
    const listing = from === ISSUED ? undefined : this.context.listingOf(from);
    if (listing) {
      this.evidence.mark(from, listing);
      this.endAsListed(payment, listing, weight);
    } else if (from === ISSUED || (this.context.isHub(from) && !this.isNeverHub(from))) this.endAtHub(from, weight);
    else this.claim(payment, weight);
  }

  private followPayout(payment: Flow, weight: bigint): void {
    const pool = payment.from;
    this.evidence.mark(pool, "pool");
    for (const [part, share] of divide(weight, partsOfPayout(payment, this.context))) {
      const { kind } = part;
      const via = kind === "exit" || kind === "refund" ? kind : kind === "unexplained" ? undefined : "withdrawal";
      this.evidence.follow(payment, share, via);
      if (part.kind === "exit") this.claimDeposit(part.deposit, pool, share);
      else if (kind === "refund") this.claim(payment, share);
      else if (kind === "non-compliant") {
        this.evidence.mark(pool, kind);
        this.endAsListed(payment, "blocked", share);
      } else this.evidence.end(pool, kind === "canonical" ? "clean" : "unresolved", share);
    }
  }

  /** A refund is the ETH that came with the withdrawal. It only passes through the pool. */
  private explainRefund({ flow, weight }: Claim, { history }: Ledger): void {
    const pool = flow.from;
    this.work += history.transfers.length;
    const sent = history.transfers.filter(({ hash, to, asset }) => hash === flow.hash && to === pool && asset === ETH);
    const parts = divide(
      weight,
      sent.map((transfer) => [flowOf(transfer, this.context.rules), transfer.amount]),
    );
    if (parts.length === 0) this.evidence.end(pool, "unresolved", weight);
    for (const [payment, part] of parts) this.followPayment(payment, part, "refund");
  }

  private claimDeposit(deposit: TracedDeposit, pool: string, weight: bigint): void {
    const { depositor: from, asset, amount, block, hash = UNKNOWN } = deposit;
    const flow = flowOf({ hash, block, from, to: pool, asset, amount }, this.context.rules);
    this.depositors.add(from);
    if (pool !== UNKNOWN) this.evidence.follow(flow, weight);
    const listing = this.context.listingOf(from);
    if (listing) {
      this.evidence.mark(from, listing);
      this.endAsListed(flow, listing, weight);
    } else this.claim(flow, weight);
  }

  private claim(flow: Flow, weight: bigint): void {
    this.work++;
    const claims = this.pending.get(flow.from) ?? new Map<string, Claim>();
    claims.set(flow.id, { flow, weight: weight + (claims.get(flow.id)?.weight ?? 0n) });
    this.pending.set(flow.from, claims);
  }

  /** Removes the claim on a flow, and gives its weight. */
  private take({ from, id }: Flow): bigint {
    const claims = this.pending.get(from);
    const weight = claims?.get(id)?.weight ?? 0n;
    claims?.delete(id);
    if (claims?.size === 0) this.pending.delete(from);
    return weight;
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
