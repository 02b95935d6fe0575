// Two radix-2 transforms in place, which together move a polynomial's n values from the even powers of ω to the odd
// ones, where ω has order 2n. Between them the coefficients are in bit-reversed order, so nothing is ever sorted.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { Field } from "../field/field";
import type { Code } from "../wasm/code";
import { i32, itemAt } from "../wasm/i32";
import type { Module } from "../wasm/module";

/** Calls `butterfly` with the addresses of items j and j + half of each block of 2 · half values. */
function eachPair(
  code: Code,
  { values, size, half }: Record<"values" | "size" | "half", string>,
  butterfly: (low: string, high: string, j: string) => void,
): void {
  code.for(0, size, i32.shl(half, 1), (block) => {
    code.for(0, half, 1, (j) => {
      const low = code.variable(itemAt(values, i32.add(block, j), ELEMENT_BYTES));
      butterfly(low, code.variable(itemAt(low, half, ELEMENT_BYTES)), j);
    });
  });
}

export function addFft(module: Module): void {
  // Given ω⁰ and ω¹, fills in the rest up to ωⁿ, which is −1.
  module.exported("fillPowers", ["powers", "size"], (code, { powers, size }) => {
    const field = new Field(code, SCALAR_MODULUS);
    const omega = field.load(powers, { offset: ELEMENT_BYTES });
    code.for(1, size, 1, (k) => {
      const power = code.variable(itemAt(powers, k, ELEMENT_BYTES));
      field.store(power, field.mul(field.load(power), omega), { offset: ELEMENT_BYTES });
    });
  });

  // From values at the even powers to n times the coefficients, by decimation in frequency.
  module.exported("interpolate", ["values", "size", "powers"], (code, { values, size, powers }) => {
    const field = new Field(code, SCALAR_MODULUS);
    const half = code.variable(i32.shr(size, 1));
    const stride = code.variable(2);
    code.while(half, () => {
      eachPair(code, { values, size, half }, (low, high, j) => {
        const [x, y] = [field.load(low), field.load(high)];
        field.store(low, field.reduce(field.add(x, y)));
        // The difference is to be multiplied by ω^−k, which is −ω^(n − k), and 1 where k is 0.
        const power = itemAt(powers, i32.sub(size, i32.mul(j, stride)), ELEMENT_BYTES);
        code.if(
          j,
          () => field.store(high, field.mul(field.sub(y, x), field.load(code.variable(power)))),
          () => field.store(high, field.reduce(field.sub(x, y))),
        );
      });
      code.set(half, i32.shr(half, 1));
      code.set(stride, i32.shl(stride, 1));
    });
  });

  // From coefficients to values at the odd powers, by decimation in time. Odd twiddles save a pass to shift by ω.
  module.exported("evaluateAtOddPowers", ["values", "size", "powers"], (code, { values, size, powers }) => {
    const field = new Field(code, SCALAR_MODULUS);
    const half = code.variable(1);
    const stride = code.variable(i32.shr(size, 1));
    code.while(stride, () => {
      eachPair(code, { values, size, half }, (low, high, j) => {
        const power = code.variable(itemAt(powers, i32.mul(i32.add(i32.shl(j, 1), 1), stride), ELEMENT_BYTES));
        const y = field.mul(field.load(high), field.load(power));
        const x = field.reduce(field.load(low));
        field.store(low, field.add(x, y));
        field.store(high, field.sub(x, y));
      });
      code.set(half, i32.shl(half, 1));
      code.set(stride, i32.shr(stride, 1));
    });
  });
}
