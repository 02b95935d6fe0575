import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { i32, itemAt } from "../wasm/i32";
import type { Call, Module } from "../wasm/module";
import { Field } from "./field";
import { defineInvert } from "./inversion";

/** The values to invert may be this many moduli from zero, as a difference of two stored elements is. */
export const INVERTIBLE_SIZE = 4;

/**
 * `invertAll(inverses, values, count)` takes one inversion, and three products for each value (Montgomery's trick).
 * No value may be zero.
 */
export function defineInvertAll(module: Module, modulus: bigint): Call {
  const multiply = module.function("multiply", ["out", "a", "b"], (code, { out, a, b }) => {
    const F = new Field(code, modulus);
    F.store(out, F.mul(F.load(a), F.load(b, { size: INVERTIBLE_SIZE })));
  });
  const invert = defineInvert(module, modulus);
  const running = module.scratch(ELEMENT_BYTES);

  return module.function("invertAll", ["inverses", "values", "count"], (code, { inverses, values, count }) => {
    const F = new Field(code, modulus);
    const at = (array: string, i: string) => itemAt(array, i, ELEMENT_BYTES);
    // Each place of `inverses` first holds the product of the values before it.
    F.store(inverses, F.constant(1n));
    const last = code.variable(i32.sub(count, 1));
    code.for(0, last, 1, (i) => code.emit(multiply(at(inverses, i32.add(i, 1)), at(inverses, i), at(values, i))));
    code.emit(multiply(running, at(inverses, last), at(values, last)));
    code.emit(invert(running));
    code.while(count, () => {
      code.increase(count, -1);
      code.emit(multiply(at(inverses, count), at(inverses, count), running));
      code.emit(multiply(running, running, at(values, count)));
    });
  });
}
