import { parseEther, toBeHex } from "ethers";
import type { TraceGraph } from "../../keeper/tracing/tracer/types";

export const addressOf = (n: number) =>
  toBeHex((BigInt(n + 1) * 0x1d3a5c7e9f10b2d4f6a8c0e1f3a5c7e9b1d3f5an) % 2n ** 160n, 20);

const wei = (ether = 0) => parseEther(`${ether}`).toString();

/** The evidence for a deposit of 10 ETH by address 0. `ends` has the addresses where money's trace ends. */
export function graphOf(payments: [from: number, to: number, ether: number, more?: object][], ends): TraceGraph {
  const sumOf = (name) => wei(Object.values<object>(ends).reduce((sum, end) => sum + (end[name] ?? 0), 0));
  const numbers = new Set([0, ...payments.flatMap((payment) => payment.slice(0, 2))]);
  return {
    version: 1,
    verdict: "flagged",
    depositor: addressOf(0),
    asset: "ETH",
    amount: wei(10),
    block: 99,
    hash: toBeHex(99, 32),
    listed: sumOf("listed"),
    clean: sumOf("clean"),
    unresolved: sumOf("unresolved"),
    calls: 8,
    omitted: 0,
    nodes: [...numbers].map((n) => {
      const { kind = n === 0 ? "depositor" : "address", listed, clean, unresolved } = ends[n] ?? {};
      return {
        address: addressOf(n),
        kind,
        hops: n,
        listed: wei(listed),
        clean: wei(clean),
        unresolved: wei(unresolved),
      };
    }),
    edges: payments.map(([from, to, ether, more], i) => ({
      from: addressOf(from),
      to: addressOf(to),
      asset: "ETH",
      moved: wei(ether),
      amount: wei(ether),
      shareBps: ether * 1000,
      transfers: 1,
      hash: toBeHex(i + 1, 32),
      block: i,
      ...more,
    })),
  };
}

export const chainOf = (hops: number) =>
  graphOf(
    Array.from({ length: hops }, (_, i) => [i + 1, i, 10]),
    { [hops]: { kind: "blocked", listed: 10 } },
  );

export const TOKEN = addressOf(100);

/** Listed tokens are swapped. The money splits three ways and rejoins, runs in a circle, and meets a hub's money and some that was not read. */
export const TANGLE = graphOf(
  [
    [7, 0, 3],
    [8, 0, 1],
    [1, 0, 6],
    [2, 1, 3],
    [3, 1, 2, { transfers: 4 }],
    [4, 1, 1.5],
    [1, 4, 0.5],
    [5, 2, 3],
    [5, 3, 2],
    [5, 4, 1],
    [6, 5, 6, { asset: TOKEN, moved: "18000500000" }],
    [9, 5, 6, { via: "swap" }],
  ],
  { 6: { kind: "blocked", listed: 6 }, 7: { kind: "hub", clean: 3 }, 8: { kind: "unread", unresolved: 1 } },
);
