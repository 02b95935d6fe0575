// A large signed integer in limbs of 29 bits. Nothing here knows a modulus.
import { LIMB_BITS, LIMBS, toLimbs } from "../../../sdk/kernels/limbs";
import type { Code } from "../wasm/code";
import { exactly, highBits, keep, literal, lowBits, plus, type Range, type Word, word, ZERO } from "./word";

/** Σ limbs[i] · 2^(29 i), with the range of that sum. A limb may be negative or overfull until it is carried. */
export interface Element extends Range {
  limbs: Word[];
}

/** The position of the last limb's lowest bit. */
export const TOP_SHIFT = BigInt(LIMB_BITS * (LIMBS - 1));

export const limb = (a: Element, i: number): Word => a.limbs[i] ?? ZERO;
export const eachLimb = <T>(make: (i: number) => T): T[] => Array.from({ length: LIMBS }, (_, i) => make(i));

export const integer = (value: bigint): Element => ({ limbs: toLimbs(value).map(literal), ...exactly(value) });

/** Once all other limbs are from 0 to 2^29 − 1, the last is the value's top bits. */
export const rangeOfTopLimb = ({ min, max }: Range): Range => ({ min: min >> TOP_SHIFT, max: max >> TOP_SHIFT });

/** The same value, with every limb but the last from 0 to 2^29 − 1. */
export function carried(code: Code, a: Element): Element {
  let carry = ZERO;
  const limbs = eachLimb((i) => {
    const sum = keep(code, plus(limb(a, i), carry));
    if (i === LIMBS - 1) return word(sum.text, rangeOfTopLimb(a));
    carry = highBits(sum, LIMB_BITS);
    return keep(code, lowBits(sum, LIMB_BITS));
  });
  return { ...a, limbs };
}
