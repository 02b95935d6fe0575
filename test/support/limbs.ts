import fc from "fast-check";
import { LIMB_BITS, LIMBS, toLimbs } from "../../sdk/kernels/limbs";

export const fromLimbs = (limbs: ArrayLike<number>) =>
  Array.from(limbs).reduceRight((value, limb) => (value << BigInt(LIMB_BITS)) + BigInt(limb), 0n);

export const writeElement = ({ memory }, address: number, value: bigint) =>
  new Int32Array(memory.buffer, address, LIMBS).set(toLimbs(value));

export const readElement = ({ memory }, address: number) => fromLimbs(new Int32Array(memory.buffer, address, LIMBS));

/** Whatever a kernel may find in memory: up to `size` moduli from zero, and often with its limbs at their extremes. */
export function storedElements(modulus: bigint, size = 2) {
  const max = BigInt(size) * modulus;
  const top = toLimbs(max)[LIMBS - 1];
  const full = 2 ** LIMB_BITS - 1;
  const lowLimbs = fc.oneof(
    fc.constantFrom(0, full).map((limb) => Array(LIMBS - 1).fill(limb)),
    fc.array(fc.constantFrom(0, 1, full), { minLength: LIMBS - 1, maxLength: LIMBS - 1 }),
  );
  const multiples = fc.tuple(fc.bigInt(BigInt(-2 * size), BigInt(2 * size)), fc.bigInt(-1n, 1n));
  return fc
    .oneof(
      fc.bigInt(-max, max),
      fc.tuple(lowLimbs, fc.constantFrom(-top, -1, 0, top - 1)).map(([low, last]) => fromLimbs([...low, last])),
      multiples.map(([halves, step]) => (halves * modulus) / 2n + step),
    )
    .filter((value) => value >= -max && value <= max);
}
