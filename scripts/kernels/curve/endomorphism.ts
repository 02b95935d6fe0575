// The method of Gallant, Lambert and Vanstone. Multiplying a point's x by a cube root of 1 multiplies the point by λ,
// a cube root of 1 modulo r. So k·P = k₁·P + k₂·(λP), where k₁ and k₂ are half as long as k.
import { LIMB_BITS, LIMBS, MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import { BASE_MODULUS, SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { HALF_BITS, HALF_BYTES } from "../../../sdk/kernels/msm-layout";
import { storeBytes } from "../field/bytes";
import { carried, type Element, eachLimb, integer, limb } from "../field/element";
import { Field } from "../field/field";
import { highBits, isWithin, plus, rangeOfProduct, times, ZERO } from "../field/word";
import type { Code } from "../wasm/code";
import { i32 } from "../wasm/i32";
import type { Module } from "../wasm/module";

/** The parameter from which BN254 is built. */
const U = 4965661367192848881n;

const BETA = 18n * U ** 3n + 18n * U ** 2n + 9n * U + 1n;

/** What x is multiplied by, for λ = 36u³ + 18u² + 6u + 1. */
export const X_FACTOR = { G1: BETA, G2: BETA ** 2n % BASE_MODULUS };

/** Two short vectors with a + b·λ = 0 modulo r, whose determinant is r. */
const [A1, B1] = [2n * U + 1n, -(6n * U ** 2n + 2n * U)];
const [A2, B2] = [6n * U ** 2n + 4n * U + 1n, 2n * U + 1n];

/** k · numerator / r, rounded. As |k| < r, it is off by less than 1/2 + r / 2^261, which is less than 0.51. */
function roundedRatio(code: Code, k: Element, numerator: bigint): Element {
  if (!isWithin(k, { min: -SCALAR_MODULUS, max: SCALAR_MODULUS })) throw new Error("The scalar is not reduced");
  const ratio = integer((numerator * MONTGOMERY_RADIX) / SCALAR_MODULUS);
  const half = integer(MONTGOMERY_RADIX / 2n);
  const column = (n: number) => eachLimb((i) => times(limb(k, i), limb(ratio, n - i))).reduce(plus, limb(half, n));
  const carry = eachLimb(column).reduce((carry, sum) => highBits(plus(sum, carry), LIMB_BITS), ZERO);
  const limbs = eachLimb((i) => plus(column(LIMBS + i), i === 0 ? carry : ZERO));
  const { min, max } = rangeOfProduct(k, ratio);
  return carried(code, { limbs, min: min / MONTGOMERY_RADIX - 1n, max: max / MONTGOMERY_RADIX + 1n });
}

/** (k₁, k₂) is (k, 0) less the nearest combination of the two vectors, so it is within 0.51 of each of them. */
export function defineSplitScalar(module: Module): void {
  for (const longest of [A1 + A2, B2 - B1]) {
    if ((longest * 51n) / 100n >= 1n << BigInt(HALF_BITS - 1)) throw new Error("A half of a scalar could be too long");
  }
  module.exported("splitScalar", ["halves", "scalar"], (code, { halves, scalar }) => {
    const F = new Field(code, SCALAR_MODULUS);
    const k = F.carry(F.reduce(F.loadBytes(scalar)));
    const [c1, c2] = [roundedRatio(code, k, B2), roundedRatio(code, k, -B1)];
    // biome-ignore format: a sum on one line
    const less = (start: Element, v1: bigint, v2: bigint) =>
      F.sumOfProducts([[c1, F.constant(-v1)], [c2, F.constant(-v2)]], start);

    for (const [i, half] of [less(k, A1, A2), less(integer(0n), B1, B2)].entries()) {
      // `reduce` finds the member of a class that is near zero. Adding 2^255 makes it positive, with the same low bits.
      const doubled = F.add(F.reduce(F.add(half, half)), integer(1n << 255n));
      storeBytes(code, i32.add(halves, i * HALF_BYTES), F.carry(doubled), HALF_BYTES);
    }
  });
}
