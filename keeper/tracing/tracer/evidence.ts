import { groupBy } from "../../../service/database/batches";
import { addTo, amountOfWeight, BPS, descending, min, sum, WEIGHT_SCALE } from "./amounts";
import type { Flow } from "./ledger";
import type { TraceEdge, TraceGraph, TraceNode } from "./types";

export type Ending = "blocked" | "watched" | "clean" | "unresolved";

/** The graph keeps this many addresses, or a few more to finish a path. */
const MAX_NODES = 60;

interface Place {
  kind: TraceNode["kind"];
  ended: Map<Ending, bigint>;
}

interface Step {
  flow: Flow;
  via: TraceEdge["via"];
  weight: bigint;
}

/** Where the weight of a deposit went, and where it ended. */
export class Evidence {
  private readonly totals = new Map<Ending, bigint>();
  private readonly places = new Map<string, Place>();
  private readonly steps = new Map<string, Step>();

  constructor(private readonly depositor: string) {
    this.mark(depositor, "depositor");
  }

  get addresses(): string[] {
    return [...this.places.keys()];
  }

  total(ending: Ending): bigint {
    return this.totals.get(ending) ?? 0n;
  }

  /** Notes an address, and what it has turned out to be. */
  mark(address: string, kind: TraceNode["kind"]): Place {
    const place = this.places.get(address) ?? { kind, ended: new Map() };
    const isMoreTelling =
      place.kind === "unread" || kind === "non-compliant" || (kind === "hub" && place.kind === "address");
    if (isMoreTelling) place.kind = kind;
    this.places.set(address, place);
    return place;
  }

  end(address: string, ending: Ending, weight: bigint): void {
    addTo(this.mark(address, "unread").ended, ending, weight);
    addTo(this.totals, ending, weight);
  }

  follow(flow: Flow, weight: bigint, via?: TraceEdge["via"]): void {
    this.mark(flow.from, "unread");
    const key = `${flow.id} ${via}`;
    this.steps.set(key, { flow, via, weight: weight + (this.steps.get(key)?.weight ?? 0n) });
  }

  /** The listed addresses that were met, and those that their money passed. */
  tainted(): Set<string> {
    const paidBy = groupBy(this.steps.values(), ({ flow }) => flow.from);
    const listed = [...this.places].filter(([, { ended }]) => ended.has("blocked") || ended.has("watched"));
    const tainted = new Set(listed.map(([address]) => address));
    for (const address of tainted) for (const { flow } of paidBy.get(address) ?? []) tainted.add(flow.to);
    return tainted;
  }

  graph(amount: bigint): Pick<TraceGraph, "nodes" | "edges" | "omitted"> {
    const edges = [
      ...groupBy(this.steps.values(), ({ flow, via }) => `${flow.from} ${flow.to} ${flow.asset} ${via}`).values(),
    ]
      .flatMap((steps) => edgeOf(steps, amount))
      .sort((a, b) => descending(BigInt(a.amount), BigInt(b.amount)));

    // Each address's shortest way to the depositor. A map is also iterated over what is added to it meanwhile.
    const into = groupBy(edges, ({ to }) => to);
    const ways = new Map<string, { next?: string; hops: number }>([[this.depositor, { hops: 0 }]]);
    for (const [next, { hops }] of ways) {
      for (const { from } of into.get(next) ?? []) if (!ways.has(from)) ways.set(from, { next, hops: hops + 1 });
    }

    const ended = (address: string, ...endings: Ending[]) =>
      amountOfWeight(sum(endings.map((ending) => this.places.get(address)?.ended.get(ending) ?? 0n)));
    const listed = [...ways.keys()]
      .map((address) => ({ address, part: ended(address, "blocked", "watched") }))
      .filter(({ part }) => part > 0n)
      .sort((a, b) => descending(a.part, b.part));
    const kept = new Set([this.depositor]);
    for (const start of [...listed.map(({ address }) => address), ...edges.map(({ from }) => from)]) {
      if (kept.size >= MAX_NODES) break;
      for (let at: string | undefined = start; at && ways.has(at) && !kept.has(at); at = ways.get(at)?.next)
        kept.add(at);
    }

    const nodes = [...kept].map((address) => ({
      address,
      kind: this.mark(address, "unread").kind,
      hops: ways.get(address)?.hops ?? 0,
      listed: String(ended(address, "blocked", "watched")),
      clean: String(ended(address, "clean")),
      unresolved: String(ended(address, "unresolved")),
    }));
    return {
      nodes: nodes.sort((a, b) => a.hops - b.hops),
      edges: edges.filter(({ from, to }) => kept.has(from) && kept.has(to)),
      omitted: this.places.size - kept.size,
    };
  }
}

function edgeOf(steps: Step[], deposited: bigint): TraceEdge[] {
  const [largest] = steps.sort((a, b) => descending(a.weight, b.weight));
  if (!largest) return [];
  const { from, to, asset, hash, block } = largest.flow;
  // Money that ran in a circle has passed an edge more than once.
  const amount = amountOfWeight(min(sum(steps.map(({ weight }) => weight)), deposited * WEIGHT_SCALE));
  const moved = String(sum(steps.map(({ flow }) => flow.amount)));
  const shareBps = Number((amount * BPS) / deposited);
  const edge = { from, to, asset, moved, amount: String(amount), shareBps, transfers: steps.length, hash, block };
  return [largest.via ? { ...edge, via: largest.via } : edge];
}
