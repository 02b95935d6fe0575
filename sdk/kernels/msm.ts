// Multi-scalar multiplication on BN254.
import type { Kernels } from "./module";

export type Group = "G1" | "G2";

/** A point as a .zkey holds it: x then y, in Montgomery form with radix 2^256, lowest byte first. Infinity is zeros. */
export const POINT_BYTES = { G1: 64, G2: 128 } as const;

/** A scalar is a plain integer, lowest byte first. */
export const SCALAR_BYTES = 32;

/** Points that a `Multiplier` holds in its memory. */
export interface Points {
  readonly group: Group;
  /** How many were loaded, those at infinity included. */
  readonly count: number;
}

export declare class Multiplier {
  static create(): Promise<Multiplier>;
  readonly memory: Kernels["memory"];
  /** Copies the points of all `parts`, in order, and keeps them for good. */
  load(group: Group, ...parts: Uint8Array[]): Points;
  /** Σ scalars[i] · points[i], as a point in the key's form. It wipes all that it derived from the scalars. */
  multiply(points: Points, ...scalars: Uint8Array[]): Uint8Array;
  /** The same for a few points that are not kept, and are wiped too. */
  combine(group: Group, points: Uint8Array[], scalars: Uint8Array[]): Uint8Array;
}

/** A point's plain coordinates: x and y in G1; x.c0, x.c1, y.c0 and y.c1 in G2. They are all 0 for infinity. */
export declare function coordinatesOf(point: Uint8Array): bigint[];
