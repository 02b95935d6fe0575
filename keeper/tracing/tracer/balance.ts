// The running balance: which inflows an outflow carried.
import { addTo, divide, min, sum } from "./amounts";
import type { Flow, LedgerBlock } from "./ledger";

/** What is left of one inflow. One without a flow is money that the history does not explain. */
interface Lot {
  flow: Flow | undefined;
  units: bigint;
  /** How much weight it takes beside the others. */
  counted: bigint;
  /** `weightPerUnit` when it was last credited. */
  creditedAt: bigint;
}

/** An outflow, as the lots that it returned with the weight that each takes, and the amount that came out of the mix. */
interface Payment {
  returned: [Lot, bigint][];
  rest: bigint;
}

const UNITS_PER_WEI = 1n << 96n;
const PRECISION = 512n;
/** Ignored money takes this many binary places less weight: none, unless it is all that there is. */
const IGNORED_BITS = 128n;

/**
 * The lots of one asset at one address. A payment takes from all lots alike. So that it need not touch each of them, lots hold
 * units of the whole balance, as in a vault, and a payment only lowers the balance.
 */
class Balance {
  amount = 0n;
  /** The weight given to each inflow so far. */
  private readonly weights = new Map<Flow | undefined, bigint>();
  private bySender = new Map<string | undefined, Lot[]>();
  private units = 0n;
  private counted = 0n;
  private weightPerUnit = 0n;

  constructor(private readonly ignored: (inflow: Flow) => bigint) {}

  receive(flow: Flow | undefined, amount: bigint): void {
    const units = this.amount === 0n ? amount * UNITS_PER_WEI : (amount * this.units) / this.amount;
    const lot = { flow, units: 0n, counted: 0n, creditedAt: this.weightPerUnit };
    this.resize(lot, units);
    this.amount += amount;
    const lots = this.bySender.get(flow?.from);
    if (lots) lots.push(lot);
    else this.bySender.set(flow?.from, [lot]);
  }

  /**
   * Takes a payment out of what is left of its recipient's own inflows, newest first.
   * The payment carries those inflows with it: were it to carry the mix, both sides would come out cleaner than they went in.
   */
  giveBack(outflow: Flow): Payment {
    const returned: Payment["returned"] = [];
    const lots = this.bySender.get(outflow.to) ?? [];
    let left = outflow.amount;
    for (let lot = lots.at(-1); lot && left > 0n && this.units > 0n; lot = lots.at(-1)) {
      const held = (lot.units * this.amount + this.units / 2n) / this.units;
      const taken = min(held, left);
      if (taken > 0n) returned.push([lot, (taken * lot.counted) / lot.units]);
      this.resize(lot, taken === held ? 0n : lot.units - (taken * this.units) / this.amount);
      if (taken === held) lots.pop();
      this.amount -= taken;
      left -= taken;
    }
    return { returned, rest: left };
  }

  /** Spreads a payment's weight over what it returned, and for the rest over the present mix. */
  spread({ returned, rest }: Payment, weight: bigint): void {
    const mixed = this.units === 0n ? 0n : (rest * this.counted) / this.units;
    for (const [lot, part] of divide<Lot | undefined>(weight, [...returned, [undefined, mixed]])) {
      if (lot) addTo(this.weights, lot.flow, part);
      else this.weightPerUnit += (part << PRECISION) / this.counted;
    }
  }

  pay(amount: bigint): void {
    this.amount -= amount;
    if (this.units <= this.amount * UNITS_PER_WEI * UNITS_PER_WEI && this.amount > 0n) return;
    // The balance is empty, or has shrunk so far that units would grow without bound.
    const { units, bySender } = this;
    this.bySender = new Map();
    for (const [sender, lots] of bySender) {
      for (const lot of lots) this.resize(lot, units === 0n ? 0n : (lot.units * this.amount * UNITS_PER_WEI) / units);
      const kept = lots.filter((lot) => lot.units > 0n);
      if (kept.length > 0) this.bySender.set(sender, kept);
    }
  }

  close(): [Flow | undefined, bigint][] {
    this.pay(this.amount);
    return [...this.weights];
  }

  private resize(lot: Lot, units: bigint): void {
    const { flow } = lot;
    const earned = (lot.counted * (this.weightPerUnit - lot.creditedAt)) >> PRECISION;
    if (earned > 0n) addTo(this.weights, flow, earned);
    const heeded = flow ? units - (units * this.ignored(flow)) / flow.amount : units;
    const counted = (heeded << IGNORED_BITS) + units;
    this.units += units - lot.units;
    this.counted += counted - lot.counted;
    lot.units = units;
    lot.counted = counted;
    lot.creditedAt = this.weightPerUnit;
  }
}

export interface Replay {
  blocks: readonly LedgerBlock[];
  throughBlock: number;
  /** A payment into a pool is a deposit, and returns nothing. */
  isPool(address: string): boolean;
}

/** Within a block inflows come first, then money that goes back to its sender, then all other payments alike. */
function replay(
  { blocks, throughBlock, isPool }: Replay,
  balance: Balance,
  weights: ReadonlyMap<string, bigint>,
  onShortReturn?: (outflow: Flow) => void,
): void {
  for (const { block, inflows, outflows } of blocks) {
    if (block > throughBlock) break;
    for (const inflow of inflows) balance.receive(inflow, inflow.amount);
    const unexplained = sum(outflows.map(({ amount }) => amount)) - balance.amount;
    if (unexplained > 0n) balance.receive(undefined, unexplained);
    const payments = outflows.map((outflow) => {
      const isDeposit = isPool(outflow.to);
      const payment = isDeposit ? { returned: [], rest: outflow.amount } : balance.giveBack(outflow);
      if (!isDeposit && payment.rest > 0n) onShortReturn?.(outflow);
      return { ...payment, weight: weights.get(outflow.id) };
    });
    for (const payment of payments) if (payment.weight) balance.spread(payment, payment.weight);
    if (payments.length > 0) balance.pay(sum(payments.map(({ rest }) => rest)));
  }
}

/**
 * Moves the weights of some outflows, by id, to the inflows that they carried. The total stays exactly the same.
 * `ignored` gives how much of an inflow is to take no weight.
 */
export function fundingOf(
  span: Replay,
  weights: ReadonlyMap<string, bigint>,
  ignored: (inflow: Flow) => bigint,
): [Flow | undefined, bigint][] {
  const balance = new Balance(ignored);
  replay(span, balance, weights);
  const total = sum(weights.values());
  const funding = divide(total, balance.close());
  return funding.length > 0 ? funding : [[undefined, total]];
}

/** How much of each inflow, by id, was paid back to its sender after some of it had moved on, so that it could not be cancelled. */
export function repaidLate(span: Replay, isLender: (address: string) => boolean): Map<string, bigint> {
  const lastShortReturn = new Map<string, number>();
  replay(span, new Balance(() => 0n), new Map(), ({ to, block }) => lastShortReturn.set(to, block));
  const owed = new Map<string, Flow[]>([...lastShortReturn.keys()].filter(isLender).map((lender) => [lender, []]));
  const repaid = new Map<string, bigint>();
  for (const { inflows, outflows } of span.blocks) {
    for (const inflow of inflows) owed.get(inflow.from)?.push(inflow);
    for (const { to, block, amount } of outflows) {
      const loans = block <= (lastShortReturn.get(to) ?? -1) ? (owed.get(to) ?? []) : [];
      let left = amount;
      for (let loan = loans.at(-1); loan && left > 0n; loan = loans.at(-1)) {
        const part = min(left, loan.amount - (repaid.get(loan.id) ?? 0n));
        addTo(repaid, loan.id, part);
        left -= part;
        if (repaid.get(loan.id) === loan.amount) loans.pop();
      }
    }
  }
  return repaid;
}
