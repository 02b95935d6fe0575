// Montgomery's multiplication, a column of the schoolbook product at a time.
import { invert } from "@noble/curves/abstract/modular";
import { LIMB_BITS, LIMBS, MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import type { Code } from "../wasm/code";
import { carried, type Element, eachLimb, integer, limb } from "./element";
import { highBits, keep, lowBitsOfProduct, plus, rangeOfProduct, rangeOfSum, times, type Word, ZERO } from "./word";

export type Factors = [Element, Element];

const LIMB_RADIX = 1n << BigInt(LIMB_BITS);

/** Gives the terms of each column of a · b. A square needs each product of two different limbs only once. */
function columnsOf(code: Code, [a, b]: Factors): (column: number) => Word[] {
  if (a !== b) return (column) => eachLimb((i) => times(limb(a, i), limb(b, column - i)));
  const doubled = { ...a, limbs: a.limbs.map((word) => keep(code, plus(word, word))) };
  return (column) =>
    eachLimb((i) => (2 * i > column ? ZERO : times(limb(2 * i < column ? doubled : a, i), limb(a, column - i))));
}

/**
 * (Σ a·b + m·modulus) / 2^261 + addend, where m is the number below 2^261 that makes the division exact.
 * Each of the low nine columns fixes one limb of m, which clears that column. The high nine are the result.
 */
export function montgomerySum(code: Code, modulus: bigint, products: Factors[], addend: Element): Element {
  const p = integer(modulus);
  const clearingFactor = LIMB_RADIX - invert(modulus, LIMB_RADIX);
  const columns = products.map((factors) => columnsOf(code, factors));
  const m: Word[] = [];
  const termsOf = (column: number) =>
    [...columns.flatMap((terms) => terms(column)), ...m.map((word, i) => times(word, limb(p, column - i)))].reduce(
      plus,
    );

  let carry = ZERO;
  for (let column = 0; column < LIMBS; column++) {
    const sum = keep(code, plus(termsOf(column), carry));
    const clearing = keep(code, lowBitsOfProduct(sum, clearingFactor, LIMB_BITS));
    m.push(clearing);
    carry = highBits(plus(sum, times(clearing, limb(p, 0))), LIMB_BITS);
  }
  const limbs = eachLimb((i) => plus(plus(termsOf(LIMBS + i), limb(addend, i)), i === 0 ? carry : ZERO));

  const dividend = products
    .map(([a, b]) => rangeOfProduct(a, b))
    .reduce(rangeOfSum, { min: 0n, max: (MONTGOMERY_RADIX - 1n) * modulus });
  const quotient = { min: dividend.min / MONTGOMERY_RADIX, max: dividend.max / MONTGOMERY_RADIX };
  return carried(code, { limbs, ...rangeOfSum(quotient, addend) });
}
