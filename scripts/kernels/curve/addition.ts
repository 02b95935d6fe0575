// Many additions of affine points at once. Each needs a division for its slope, and all share one inversion.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { ADDITION, ADDITION_WORDS, type Group } from "../../../sdk/kernels/msm-layout";
import { INVERTIBLE_SIZE } from "../field/inversion";
import type { Code } from "../wasm/code";
import { i32, itemAt } from "../wasm/i32";
import type { Call, Module } from "../wasm/module";
import { coordinatesIn } from "./coordinates";

/** Until the denominators are inverted, a slope's numerator waits in the x of its sum. It is this many moduli at most. */
const NUMERATOR_SIZE = 4;

function readAddition(code: Code, addition: string) {
  const read = (name: keyof typeof ADDITION) => code.variable(i32.load(addition, 4 * ADDITION[name]));
  return { first: read("first"), second: read("second"), sign: read("sign"), sum: read("sum") };
}

/** For two points with the same x. The slope is 3x² / (y₁ + y₂), unless they are opposite and that divides by zero. */
const defineTangent = (module: Module, group: Group): Call =>
  module.function(`tangent${group}`, ["addition", "denominator"], (code, { addition, denominator }) => {
    const K = coordinatesIn(code, group);
    const { first, second, sign, sum } = readAddition(code, addition);
    const xx = K.square(K.load(first, "x"));
    const rise = K.carry(K.add(K.add(xx, xx), xx));
    const run = K.carry(K.reduce(K.add(K.load(first, "y"), K.withSign(K.load(second, "y"), sign))));
    const [above, below] = K.withBaseDenominator(rise, run);
    K.store(sum, "x", above, NUMERATOR_SIZE);
    K.base.store(denominator, below);
    K.base.ifZero(below, () => {
      code.emit(i32.store(addition, 0, 4 * ADDITION.sign));
      // A zero would spoil every inverse of the batch.
      K.base.store(denominator, K.base.constant(1n));
    });
  });

/** The slope is (y₂ − y₁) / (x₂ − x₁). */
const defineChord = (module: Module, group: Group, tangent: Call): Call =>
  module.function(`chord${group}`, ["addition", "denominator"], (code, { addition, denominator }) => {
    const K = coordinatesIn(code, group);
    const { first, second, sign, sum } = readAddition(code, addition);
    const rise = K.carry(K.sub(K.withSign(K.load(second, "y"), sign), K.load(first, "y")));
    const run = K.sub(K.load(second, "x"), K.load(first, "x"));
    const [above, below] = K.withBaseDenominator(rise, run);
    K.store(sum, "x", above, NUMERATOR_SIZE);
    K.base.store(denominator, below, { size: INVERTIBLE_SIZE });
    K.base.ifZero(below, () => code.emit(tangent(addition, denominator)));
  });

/** x₃ = slope² − x₁ − x₂, and y₃ = slope · (x₁ − x₃) − y₁. */
const defineFinish = (module: Module, group: Group): Call =>
  module.function(`finish${group}`, ["addition", "inverse"], (code, { addition, inverse }) => {
    const K = coordinatesIn(code, group);
    const { first, second, sum } = readAddition(code, addition);
    const slope = K.scale(K.load(sum, "x", NUMERATOR_SIZE), K.base.load(inverse));
    const x1 = K.load(first, "x");
    const x3 = K.square(slope, K.reduce(K.sub(K.negate(x1), K.load(second, "x"))));
    K.store(sum, "x", x3);
    K.store(sum, "y", K.mul(slope, K.sub(x1, x3), K.reduce(K.negate(K.load(first, "y")))));
  });

export function defineAddAll(module: Module, group: Group, invertAll: Call): void {
  const chord = defineChord(module, group, defineTangent(module, group));
  const finish = defineFinish(module, group);
  module.exported(`addAll${group}`, ["additions", "count", "work"], (code, { additions, count, work }) => {
    const inverses = code.variable(itemAt(work, count, ELEMENT_BYTES));
    const each = (step: Call, elements: string) =>
      code.for(0, count, 1, (i) =>
        code.emit(step(itemAt(additions, i, 4 * ADDITION_WORDS), itemAt(elements, i, ELEMENT_BYTES))),
      );
    each(chord, work);
    code.emit(invertAll(inverses, work, count));
    each(finish, inverses);
  });
}
