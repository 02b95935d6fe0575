// Between limbs and plain integers of 32 bytes, lowest first.
import { LIMB_BITS } from "../../../sdk/kernels/limbs";
import type { Code } from "../wasm/code";
import { type Expression, text } from "../wasm/i32";
import { type Element, eachLimb } from "./element";
import { isWithin, keep, unsigned, word } from "./word";

export function loadBytes(code: Code, address: Expression): Element {
  const limbs = eachLimb((i) => {
    const start = LIMB_BITS * i;
    const range = unsigned(Math.min(LIMB_BITS, 256 - start));
    const offset = Math.min(start >> 3, 24);
    const shifted = `(i64.shr_u (i64.load offset=${offset} ${text(address)}) (i64.const ${start - 8 * offset}))`;
    return keep(code, word(`(i64.and ${shifted} (i64.const ${range.max}))`, range));
  });
  return { limbs, ...unsigned(256) };
}

/** With a `length` of 8, 16 or 24, it writes only the lowest bytes. */
export function storeBytes(code: Code, address: Expression, a: Element, length = 32): void {
  if (!isWithin(a, unsigned(256)) || !a.limbs.every((limb) => isWithin(limb, unsigned(LIMB_BITS)))) {
    throw new Error("Only a carried element from 0 to 2^256 − 1 can be written as bytes");
  }
  for (let offset = 0; offset < length; offset += 8) {
    const pieces = a.limbs.flatMap((limb, i) => {
      const shift = LIMB_BITS * i - 8 * offset;
      if (shift <= -LIMB_BITS || shift >= 64) return [];
      return `(i64.${shift < 0 ? "shr_u" : "shl"} ${limb.text} (i64.const ${Math.abs(shift)}))`;
    });
    code.emit(`(i64.store offset=${offset} ${text(address)} ${pieces.reduce((x, y) => `(i64.or ${x} ${y})`)})`);
  }
}
