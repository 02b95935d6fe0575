import { getAddress } from "ethers";
import { outlineOf } from "../../keeper/tracing/evidence/outline";
import { type TraceNames, TraceWording } from "../../keeper/tracing/evidence/wording";
import type { TraceEdge, TraceGraph } from "../../keeper/tracing/tracer/types";
import { withoutControls } from "../../sdk/common/text";

/** A trace for a terminal: its verdict and sums, then each address with what it paid, down to the deposit. */
export function traceLines(graph: TraceGraph, names?: TraceNames): string[] {
  const words = new TraceWording(graph, names);
  const steps = outlineOf(graph);
  const sums = (of: Parameters<TraceWording["sums"]>[0]) =>
    words
      .sums(of)
      .filter(({ value }) => value > 0n)
      .map(({ name, amount, share }) => `${amount} ${name} (${share})`);
  const indent = " ".repeat(`[${steps.length}] `.length);
  const transactionOf = ({ transfers, hash }: TraceEdge) =>
    `${indent}   ${transfers > 1 ? "the largest " : ""}in ${hash}`;

  const path = steps.flatMap(({ number, node, swaps, payments }) => {
    const lists = words.lists(node).join(", ");
    const role = node.kind === "address" ? "" : `  ${words.role(node)}${lists && `: ${lists}`}`;
    return [
      `${`[${number}]`.padEnd(indent.length)}${getAddress(node.address)}${role}`,
      ...sums(node).map((sum) => `${indent}the source of ${sum}`),
      ...swaps.flatMap((edge) => {
        const { moved, part } = words.payment(edge);
        return [`${indent}swapped for ${moved} with ${getAddress(edge.from)}: ${part}`, transactionOf(edge)];
      }),
      ...payments.flatMap((edge) => {
        const { moved, manner, part } = words.payment(edge);
        return [
          `${indent}-> ${moved} ${edge.goesBack ? "back to" : "to"} [${edge.toNumber}]${manner && ` ${manner}`}: ${part}`,
          transactionOf(edge),
        ];
      }),
    ];
  });
  return [
    `${graph.verdict}: ${sums(graph).join(", ") || "no money to trace"}`,
    ...path,
    `${indent}-> ${words.amount(graph.amount)} ${graph.hash ? "deposited" : "if it were deposited"}`,
    words.extent,
  ].map(withoutControls);
}
