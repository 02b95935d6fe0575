// Montgomery's multiplication, a column of the schoolbook product at a time.
import { invert } from "@noble/curves/abstract/modular";
import { LIMB_BITS, LIMBS, MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import type { Code } from "../wasm/code";
import { carried, type Element, eachLimb, integer, limb } from "./element";
import {
  exactly,
  highBits,
  keep,
  lowBits,
  lowBitsOfProduct,
  plus,
  rangeOfProduct,
  rangeOfSum,
  times,
  type Word,
  ZERO,
} from "./word";

export type Factors = [Element, Element];

/** Gives the terms that a product has in a column. */
type Columns = (column: number) => Word[];

const LIMB_RADIX = 1n << BigInt(LIMB_BITS);

/** The quick way to clear a column adds a larger multiple of the modulus. In the last two, that would show. */
const QUICK_COLUMNS = LIMBS - 2;

/** A square needs each product of two different limbs only once. */
function columnsOf(code: Code, [a, b]: Factors): Columns {
  if (a !== b) return (column) => eachLimb((i) => times(limb(a, i), limb(b, column - i)));
  const doubled = { ...a, limbs: a.limbs.map((word) => keep(code, plus(word, word))) };
  return (column) =>
    eachLimb((i) => (2 * i > column ? ZERO : times(limb(2 * i < column ? doubled : a, i), limb(a, column - i))));
}

/**
 * Σ a·b / 2^261 + addend. Multiples of the modulus are added that clear the low nine columns, one after another, so that
 * the division is exact. The high nine are the result.
 */
export function montgomerySum(code: Code, modulus: bigint, products: Factors[], addend: Element): Element {
  const p = integer(modulus);
  const inverseOfRadix = integer(invert(LIMB_RADIX, modulus));
  const clearingFactor = LIMB_RADIX - invert(modulus, LIMB_RADIX);
  const rows = products.map((factors) => columnsOf(code, factors));
  let dividend = products.map(([a, b]) => rangeOfProduct(a, b)).reduce(rangeOfSum);

  const termsOf: Columns = (column) => rows.flatMap((row) => row(column));
  function addRow(firstColumn: number, factor: Word, constant: Element): void {
    rows.push((column) => [times(factor, limb(constant, column - firstColumn))]);
    const shifted = exactly(constant.max << BigInt(LIMB_BITS * firstColumn));
    dividend = rangeOfSum(dividend, rangeOfProduct(factor, shifted));
  }

  // The carry is added last, so that a processor can sum a column while it still works on the one before.
  let carry = ZERO;
  for (let column = 0; column < LIMBS; column++) {
    const sum = keep(code, [...termsOf(column), carry].reduce(plus));
    if (column < QUICK_COLUMNS) {
      // The column's low bits t are dropped, and t / 2^29 (modulo the modulus) is added to the next.
      addRow(column + 1, keep(code, lowBits(sum, LIMB_BITS)), inverseOfRadix);
      carry = highBits(sum, LIMB_BITS);
    } else {
      const multiple = keep(code, lowBitsOfProduct(sum, clearingFactor, LIMB_BITS));
      addRow(column, multiple, p);
      carry = highBits(plus(sum, times(multiple, limb(p, 0))), LIMB_BITS);
    }
  }
  const limbs = eachLimb((i) => [...termsOf(LIMBS + i), limb(addend, i), i === 0 ? carry : ZERO].reduce(plus));
  // The dropped bits come to less than 2^261, so they lower the quotient by one at most.
  const quotient = { min: dividend.min / MONTGOMERY_RADIX - 1n, max: dividend.max / MONTGOMERY_RADIX };
  return carried(code, { limbs, ...rangeOfSum(quotient, addend) });
}
