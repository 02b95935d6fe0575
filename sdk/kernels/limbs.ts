// How the kernels hold a field element: nine 32-bit words of 29 bits each, lowest first. The last carries the sign.
export const LIMBS = 9;
export const LIMB_BITS = 29;
export const ELEMENT_BYTES = 4 * LIMBS;

/** In Montgomery form, x is held as x times this. */
export const MONTGOMERY_RADIX = 1n << BigInt(LIMBS * LIMB_BITS);

export const toLimbs = (value: bigint): number[] =>
  Array.from({ length: LIMBS }, (_, i) => {
    const rest = value >> BigInt(LIMB_BITS * i);
    return Number(i < LIMBS - 1 ? BigInt.asUintN(LIMB_BITS, rest) : rest);
  });
