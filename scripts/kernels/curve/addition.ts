// Many additions of affine points at once. Each needs a division for its slope, and all share one inversion.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { ADDITION, ADDITION_WORDS, type Group, slotBytes } from "../../../sdk/kernels/msm-layout";
import { INVERTIBLE_SIZE } from "../field/batch-inversion";
import type { Code } from "../wasm/code";
import { i32, itemAt } from "../wasm/i32";
import type { Call, Module } from "../wasm/module";
import { type Coordinate, type Coordinates, coordinatesIn } from "./coordinates";

/** The words of an addition, with its own address and that of its element: a denominator, or later the inverse. */
type Addition = Record<keyof typeof ADDITION | "address" | "element", string>;

/** Writes what is done for one addition. */
type Step = (K: Coordinates, addition: Addition, code: Code) => void;

/** The numerator of a slope waits in the x of the sum. It is at most this many moduli from zero. */
const NUMERATOR_SIZE = 4;

const CACHE_LINE_BYTES = 64;

function storeSlope(K: Coordinates, addition: Addition, rise: Coordinate, run: Coordinate, ifVertical: () => void) {
  const [numerator, computeDenominator] = K.withBaseDenominator(rise, run);
  K.store(addition.sum, "x", numerator, NUMERATOR_SIZE);
  const denominator = computeDenominator();
  K.base.store(addition.element, denominator, { size: INVERTIBLE_SIZE });
  K.base.ifZero(denominator, ifVertical);
}

/** The slope is (y₂ − y₁) / (x₂ − x₁). */
const chord =
  (tangent: Call): Step =>
  (K, addition, code) => {
    const { first, second, sign, address, element } = addition;
    const rise = K.carry(K.sub(K.withSign(K.load(second, "y"), sign), K.load(first, "y")));
    const run = K.sub(K.load(second, "x"), K.load(first, "x"));
    storeSlope(K, addition, rise, run, () => code.emit(tangent(address, element)));
  };

/** For two points with the same x, the slope is 3x² / (y₁ + y₂). If that divides by zero, they are opposite. */
const tangent: Step = (K, addition, code) => {
  const { first, second, sign, sum, address, element } = addition;
  K.store(sum, "y", K.square(K.load(first, "x")));
  const xx = K.load(sum, "y");
  const rise = K.carry(K.reduce(K.add(K.add(xx, xx), xx)));
  const run = K.carry(K.add(K.load(first, "y"), K.withSign(K.load(second, "y"), sign)));
  storeSlope(K, addition, rise, run, () => {
    code.emit(i32.store(address, 0, 4 * ADDITION.sign));
    // A zero would spoil every inverse of the batch.
    K.base.store(element, K.base.constant(1n));
  });
};

/** x₃ = slope² − (x₁ + x₂), and y₃ = slope · (x₁ − x₃) − y₁. */
const finish =
  (temporary: number): Step =>
  (K, { first, second, sum, element }) => {
    const inverse = () => K.base.load(element);
    K.store(temporary, "x", K.scale(K.load(sum, "x", NUMERATOR_SIZE), inverse));
    const [slope, x1] = [K.load(temporary, "x"), K.load(first, "x")];
    K.store(sum, "x", K.square(slope, K.negate(K.reduce(K.add(x1, K.load(second, "x"))))));
    K.store(sum, "y", K.mul(slope, K.sub(x1, K.load(sum, "x")), K.negate(K.reduce(K.load(first, "y")))));
  };

/** Reads a word of each cache line of the slots. In so short a loop, the processor fetches many lines at once. */
function prefetch(code: Code, group: Group, address: string): void {
  for (const word of [ADDITION.first, ADDITION.second, ADDITION.sum]) {
    const slot = code.variable(i32.load(address, 4 * word));
    for (let offset = 0; offset < slotBytes(group) + CACHE_LINE_BYTES; offset += CACHE_LINE_BYTES) {
      code.emit(`(drop ${i32.load(slot, Math.min(offset, slotBytes(group) - 4))})`);
    }
  }
}

export function defineAddAll(module: Module, group: Group, invertAll: Call): void {
  const define = (name: string, step: Step): Call =>
    module.function(`${name}${group}`, ["address", "element"], (code, parameters) => {
      const read = (name: keyof typeof ADDITION) => code.variable(i32.load(parameters.address, 4 * ADDITION[name]));
      const words = { first: read("first"), second: read("second"), sign: read("sign"), sum: read("sum") };
      step(coordinatesIn(code, group), { ...parameters, ...words }, code);
    });
  const findSlope = define("chord", chord(define("tangent", tangent)));
  const findSum = define("finish", finish(module.scratch(slotBytes(group))));

  module.exported(`addAll${group}`, ["additions", "count", "work"], (code, { additions, count, work }) => {
    const addition = (i: string) => itemAt(additions, i, 4 * ADDITION_WORDS);
    const inverses = code.variable(itemAt(work, count, ELEMENT_BYTES));
    code.for(0, count, 1, (i) => prefetch(code, group, addition(i)));
    code.for(0, count, 1, (i) => code.emit(findSlope(addition(i), itemAt(work, i, ELEMENT_BYTES))));
    code.emit(invertAll(inverses, work, count));
    code.for(0, count, 1, (i) => code.emit(findSum(addition(i), itemAt(inverses, i, ELEMENT_BYTES))));
  });
}
