import { invert, mod } from "@noble/curves/abstract/modular";
import { LIMB_BITS, LIMBS, MONTGOMERY_RADIX, toLimbs } from "../../../sdk/kernels/limbs";
import type { Code } from "../wasm/code";
import { type Expression, text } from "../wasm/i32";
import { loadBytes, storeBytes } from "./bytes";
import { carried, type Element, eachLimb, integer, limb, rangeOfTopLimb, TOP_SHIFT } from "./element";
import { type Factors, montgomerySum } from "./montgomery";
import {
  exactly,
  highBits,
  isWithin,
  keep,
  literal,
  lowBitsOfProduct,
  minus,
  plus,
  type Range,
  rangeOfDifference,
  rangeOfProduct,
  rangeOfSum,
  times,
  unsigned,
  word,
} from "./word";

/** Unless a kernel says otherwise, an element in memory is within this many moduli of zero. */
const STORED_SIZE = 2;

/** The limbs of x in Montgomery form, for `Module.constants`. */
export const montgomeryLimbs = (x: bigint, modulus: bigint): number[] => toLimbs(mod(x * MONTGOMERY_RADIX, modulus));

/**
 * Writes modular arithmetic into one function, in line. An element is any integer of its class, negative ones too, so
 * sums and differences need no reduction. Instead each element knows its range and those of its limbs. Whatever could
 * overflow throws while the module is generated, and is mended with `carry` or `reduce`.
 */
export class Field {
  constructor(
    private readonly code: Code,
    readonly modulus: bigint,
  ) {}

  /** x in Montgomery form. */
  constant(x: bigint): Element {
    return integer(mod(x * MONTGOMERY_RADIX, this.modulus));
  }

  /** Assumes what `store` checks, given the same `size`. */
  load(address: Expression, { offset = 0, size = STORED_SIZE } = {}): Element {
    const range = this.rangeOfSize(size);
    const limbs = eachLimb((i) => {
      const loaded = `(i64.load32_${i < LIMBS - 1 ? "u" : "s"} offset=${offset + 4 * i} ${text(address)})`;
      return keep(this.code, word(loaded, i < LIMBS - 1 ? unsigned(LIMB_BITS) : rangeOfTopLimb(range)));
    });
    return { limbs, ...range };
  }

  /** Carries, and refuses an element that could be more than `size` moduli from zero. */
  store(address: Expression, a: Element, { offset = 0, size = STORED_SIZE } = {}): void {
    if (!isWithin(a, this.rangeOfSize(size)))
      throw new Error(`A stored element could exceed ${size} times the modulus`);
    for (const [i, { text: value }] of this.carry(a).limbs.entries()) {
      this.code.emit(`(i64.store32 offset=${offset + 4 * i} ${text(address)} ${value})`);
    }
  }

  /** Any 32 bytes, lowest first, as an integer: neither reduced nor brought into Montgomery form. */
  loadBytes(address: Expression): Element {
    return loadBytes(this.code, address);
  }

  /** Writes the integer from 0 to modulus − 1 that stands for `a` as 32 bytes, lowest first. */
  storeBytes(address: Expression, a: Element): void {
    storeBytes(this.code, address, this.canonical(a));
  }

  add(a: Element, b: Element): Element {
    return { limbs: eachLimb((i) => keep(this.code, plus(limb(a, i), limb(b, i)))), ...rangeOfSum(a, b) };
  }

  sub(a: Element, b: Element): Element {
    return { limbs: eachLimb((i) => keep(this.code, minus(limb(a, i), limb(b, i)))), ...rangeOfDifference(a, b) };
  }

  negate(a: Element): Element {
    return this.sub(integer(0n), a);
  }

  /** a or −a, as the i32 `sign` is 1 or −1. */
  withSign(a: Element, sign: Expression): Element {
    const factor = keep(this.code, word(`(i64.extend_i32_s ${text(sign)})`, { min: -1n, max: 1n }));
    return { limbs: eachLimb((i) => keep(this.code, times(limb(a, i), factor))), ...rangeOfProduct(a, factor) };
  }

  /** a · b / 2^261, carried. It is between 0 and the modulus, give or take a · b / 2^261. */
  mul(a: Element, b: Element): Element {
    return this.sumOfProducts([[a, b]]);
  }

  square(a: Element): Element {
    return this.mul(a, a);
  }

  /** Several products for the price of one reduction. Three of carried elements always fit. */
  sumOfProducts(products: Factors[], addend = integer(0n)): Element {
    return montgomerySum(this.code, this.modulus, products, addend);
  }

  toMontgomery(a: Element): Element {
    return this.mul(a, this.constant(MONTGOMERY_RADIX));
  }

  fromMontgomery(a: Element): Element {
    return this.mul(a, integer(1n));
  }

  /** Brings the limbs back to 29 bits, and leaves the value alone. It costs nothing if they are there already. */
  carry(a: Element): Element {
    return carried(this.code, a);
  }

  /** Subtracts the nearest multiple of the modulus, as judged by the last limb, which leaves about half a modulus. */
  reduce(a: Element): Element {
    const precision = 48;
    const unit = 1n << BigInt(precision);
    const reciprocal = (unit << TOP_SHIFT) / this.modulus;
    const top = limb(a, LIMBS - 1);
    const multiple = keep(this.code, highBits(plus(times(top, literal(reciprocal)), literal(unit / 2n)), precision));
    const p = integer(this.modulus);
    const limbs = eachLimb((i) => keep(this.code, minus(limb(a, i), times(multiple, limb(p, i)))));

    // What is left is the rounding of the multiple, the error of the reciprocal, and the limbs that were ignored.
    const rounding = { min: -this.modulus / 2n - 1n, max: this.modulus / 2n + 1n };
    const error = rangeOfProduct(top, { min: 0n, max: this.modulus / unit + 1n });
    const ignored = a.limbs.slice(0, -1).map((word, i) => rangeOfProduct(word, exactly(1n << BigInt(LIMB_BITS * i))));
    return { limbs, ...[rounding, error, ...ignored].reduce(rangeOfSum) };
  }

  /** The integer from 0 to modulus − 1 that stands for `a`, carried. */
  canonical(a: Element): Element {
    const small = this.carry(this.reduce(a));
    const result = { min: 0n, max: this.modulus - 1n };
    if (!isWithin(small, { ...result, min: -this.modulus })) throw new Error("One reduction could be too few");
    const sign = keep(this.code, highBits(limb(small, LIMBS - 1), 63));
    const p = integer(this.modulus);
    return this.carry({ limbs: eachLimb((i) => minus(limb(small, i), times(sign, limb(p, i)))), ...result });
  }

  /** Writes a branch that is taken when `a` is a multiple of the modulus. */
  ifZero(a: Element, then: () => void): void {
    // If a is k times the modulus, its first limb tells k. Nearly every other element gives a k that is too large.
    const most = (a.max - a.min) / this.modulus + 1n;
    const least = a.min / this.modulus;
    const shifted = minus(limb(a, 0), literal(BigInt.asUintN(LIMB_BITS, least * this.modulus)));
    const k = lowBitsOfProduct(shifted, invert(this.modulus, 1n << BigInt(LIMB_BITS)), LIMB_BITS);
    this.code.if(`(i64.le_u ${k.text} (i64.const ${most}))`, () => {
      const limbs = this.canonical(a).limbs.reduce(plus);
      this.code.if(`(i64.eqz ${limbs.text})`, then);
    });
  }

  private rangeOfSize(size: number): Range {
    const max = BigInt(size) * this.modulus;
    if (max >> TOP_SHIFT >= 1n << 31n) throw new Error(`${size} times the modulus could overflow the last limb`);
    return { min: -max, max };
  }
}
