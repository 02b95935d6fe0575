import type { TraceEdge, TraceGraph, TraceNode } from "../tracer/types";

/** The worst that lies at or before an address. */
export type Origin = "listed" | "unresolved" | "clean";

export interface TraceStep {
  /** From 1. Payments name their payee by it, as addresses can be made to look alike. */
  number: number;
  node: TraceNode;
  origin: Origin;
  /** What it bought with the money that it got. The seller is no source of that money, and so is no step. */
  swaps: TraceEdge[];
  /** What it paid, the largest first. Money that ran in a circle goes back to a step that is not later. */
  payments: (TraceEdge & { toNumber: number; goesBack: boolean })[];
}

/** A trace in reading order: each address after those who paid it, listed money first, and the depositor last. */
export function outlineOf(graph: TraceGraph): TraceStep[] {
  const swaps = graph.edges.filter(({ via }) => via === "swap");
  const edges = graph.edges.filter(({ via }) => via !== "swap");
  const isOnlySeller = ({ address, kind }: TraceNode) =>
    kind !== "depositor" && swaps.some(({ from }) => from === address) && !edges.some(({ from }) => from === address);
  const nodes = graph.nodes.filter((node) => !isOnlySeller(node));
  const byAddress = new Map(nodes.map((node) => [node.address, node]));
  const payments = edges
    .filter(({ from, to }) => byAddress.has(from) && byAddress.has(to))
    .sort((a, b) => Number(BigInt(b.amount) - BigInt(a.amount)));

  const downstreamOf = (sum: "listed" | "unresolved") => {
    const reached = new Set(nodes.filter((node) => BigInt(node[sum]) > 0n).map(({ address }) => address));
    for (const address of reached) for (const { from, to } of payments) if (from === address) reached.add(to);
    return reached;
  };
  const [listed, unresolved] = [downstreamOf("listed"), downstreamOf("unresolved")];

  const seen = new Set<string>();
  const visit = (address: string): TraceNode[] => {
    if (seen.has(address)) return [];
    seen.add(address);
    const payers = payments.filter(({ to }) => to === address).map(({ from }) => from);
    payers.sort((a, b) => Number(listed.has(b)) - Number(listed.has(a)));
    return [...payers.flatMap(visit), ...nodes.filter((node) => node.address === address)];
  };
  // An address whose way to the depositor was left out of the evidence comes before the rest.
  const ordered = nodes.reduce<TraceNode[]>((later, { address }) => visit(address).concat(later), []);

  const numberOf = (address: string) => ordered.findIndex((node) => node.address === address) + 1;
  return ordered.map((node, i) => ({
    number: i + 1,
    node,
    origin: listed.has(node.address) ? "listed" : unresolved.has(node.address) ? "unresolved" : "clean",
    swaps: swaps.filter(({ to }) => to === node.address),
    payments: payments
      .filter(({ from }) => from === node.address)
      .map((edge) => ({ ...edge, toNumber: numberOf(edge.to), goesBack: numberOf(edge.to) <= i + 1 })),
  }));
}
