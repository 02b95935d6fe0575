import { min, sizeInFloors, sum } from "./amounts";
import type { Flow, Ledger } from "./ledger";
import type { TraceContext } from "./types";

/** A payment this many times smaller than what came back is a fee, and buys no more than that multiple. */
const MAX_GAIN = 100n;

export interface Swap {
  /** What the recipient gave in other assets, with the size of each. */
  given: [Flow, bigint][];
  /** The size of all that it got, of the part that was bought, and of the part for which the sender itself got as much back. */
  received: bigint;
  bought: bigint;
  paidToSender: bigint;
}

/** An inflow is a swap if its transaction also took another asset from the recipient. A deposit buys nothing. */
export function swapOf(inflow: Flow, ledger: Ledger, { rules, isPool }: TraceContext): Swap | undefined {
  const flows = ledger.inTransaction(inflow.hash);
  const given = flows
    .filter(({ from, to, asset }) => from === inflow.to && asset !== inflow.asset && !isPool(to))
    .map((flow): [Flow, bigint] => [flow, sizeInFloors(flow, rules)]);
  const size = sum(given.map(([, own]) => own));
  const gains = flows.filter(({ to, asset }) => to === inflow.to && given.every(([flow]) => flow.asset !== asset));
  const received = sum(gains.map((flow) => sizeInFloors(flow, rules)));
  if (size === 0n || received === 0n) return undefined;
  const toSender = sum(given.filter(([{ to }]) => to === inflow.from).map(([, own]) => own));
  return { given, received, bought: min(received, size * MAX_GAIN), paidToSender: min(received, toSender) };
}
