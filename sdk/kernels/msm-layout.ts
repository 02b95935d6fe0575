// What the multiplication's kernels and the code that drives them agree on. All arguments are addresses or counts.
import { ELEMENT_BYTES } from "./limbs";
import type { Kernels } from "./module";

export type Group = "G1" | "G2";

/** How many elements make a coordinate. */
export const DEGREE = { G1: 1, G2: 2 } as const;

/** A point in memory is x then y. It is never infinity. */
export const slotBytes = (group: Group): number => 2 * DEGREE[group] * ELEMENT_BYTES;

/** A scalar is split into two signed halves of this many bits. Each is stored doubled, in two's complement. */
export const HALF_BITS = 127;
export const HALF_BYTES = 16;

/** The 32-bit words of one addition, `sum = first + sign · second`. If that is infinity, `sign` is set to 0. */
export const ADDITION = { first: 0, second: 1, sign: 2, sum: 3 } as const;
export const ADDITION_WORDS = 4;

/** What `addAll` needs of `work` for each addition. */
export const ADDITION_WORK_BYTES = 2 * ELEMENT_BYTES;

export interface MsmKernels
  extends Kernels,
    /** Fills two slots from a point in the key's form: with the point, and with λ times it. */
    Record<`readPoint${Group}`, (slots: number, bytes: number) => void>,
    /** Writes the point times `sign` in the key's form. */
    Record<`writePoint${Group}`, (bytes: number, slot: number, sign: number) => void>,
    /** Does at least one addition. No sum may share a slot with another point of the batch. */
    Record<`addAll${Group}`, (additions: number, count: number, work: number) => void> {
  /** Writes k₁ and k₂, where k₁ + k₂·λ is the scalar modulo r. */
  splitScalar(halves: number, scalar: number): void;
}
