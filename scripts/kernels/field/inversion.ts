// Inversion by the division steps of Bernstein and Yang, "Fast constant-time gcd computation and modular inversion".
// They take f = modulus and g = x to f = ±1 and g = 0. The same steps take d and e along, so that d·x = f and e·x = g.
import { ELEMENT_BYTES, LIMB_BITS, LIMBS, MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import type { Code } from "../wasm/code";
import { type Expression, i32, instruction } from "../wasm/i32";
import type { Call, Module } from "../wasm/module";
import { type Element, eachLimb, integer, limb, TOP_SHIFT } from "./element";
import { Field } from "./field";
import { exactly, highBits, keep, plus, rangeOfProduct, times, type Word, word, ZERO } from "./word";

/** The weights u and v of a new value (u·f + v·g) / 2^29. Always |u| + |v| ≤ 2^29, since a step at most doubles that. */
type Weights = [Word, Word];

const WEIGHT = { min: -(2n ** BigInt(LIMB_BITS)), max: 2n ** BigInt(LIMB_BITS) };

/**
 * One step: if g is odd and δ > 0, (δ, f, g) becomes (−δ, g, −f). If g is odd, f is added to it. Then g is halved, and
 * δ grows by one. 29 steps depend only on the first limbs, so they are taken on those, and give the weights for f and g.
 */
function takeSteps(code: Code, delta: string, firstOfF: Expression, firstOfG: Expression): [Weights, Weights] {
  const row = (value: Expression, u: number, v: number) => ({
    value: code.variable(value),
    u: code.variable(u),
    v: code.variable(v),
  });
  const [f, g] = [row(firstOfF, 1, 0), row(firstOfG, 0, 1)];
  code.for(0, LIMB_BITS, 1, () => {
    const isOdd = code.variable(i32.and(g.value, 1));
    const swaps = code.variable(i32.and(isOdd, instruction("i32.gt_s")(delta, 0)));
    const sign = code.variable(i32.sub(isOdd, i32.shl(swaps, 1)));
    code.set(delta, i32.choose(swaps, i32.sub(1, delta), i32.add(1, delta)));
    for (const name of ["value", "u", "v"] as const) {
      const sum = code.variable(i32.add(g[name], i32.mul(sign, f[name])));
      code.set(f[name], i32.choose(swaps, g[name], f[name]));
      code.set(g[name], sum);
    }
    code.set(g.value, i32.shr(g.value, 1));
    // Doubling the weights of f stands for halving those of g.
    for (const weight of [f.u, f.v]) code.increase(weight, weight);
  });
  const widened = (weight: string) => keep(code, word(`(i64.extend_i32_s ${weight})`, WEIGHT));
  return [
    [widened(f.u), widened(f.v)],
    [widened(g.u), widened(g.v)],
  ];
}

/** For f and g. The division is exact, and the result is a weighted mean, so it is no larger than they are. */
function mixIntegers([u, v]: Weights, f: Element, g: Element): Element {
  const column = (i: number) => plus(times(u, limb(f, i)), times(v, limb(g, i)));
  return { ...f, limbs: eachLimb((i) => plus(column(i + 1), i === 0 ? highBits(column(0), LIMB_BITS) : ZERO)) };
}

/** For d and e. With a weight as a last limb, Montgomery's product divides by 2^29. */
function mixElements(F: Field, [u, v]: Weights, d: Element, e: Element): Element {
  const raised = (weight: Word): Element => ({
    limbs: eachLimb((i) => (i === LIMBS - 1 ? weight : ZERO)),
    ...rangeOfProduct(weight, exactly(1n << TOP_SHIFT)),
  });
  // biome-ignore format: a sum on one line
  return F.reduce(F.sumOfProducts([[raised(u), d], [raised(v), e]]));
}

/** `invert(x)` replaces x with its inverse, both in Montgomery form. */
export function defineInvert(module: Module, modulus: bigint): Call {
  const temporary = () => module.scratch(ELEMENT_BYTES);
  const [f, g, d, e] = [temporary(), temporary(), temporary(), temporary()];
  return module.function("invert", ["x"], (code, { x }) => {
    const F = new Field(code, modulus);
    F.store(f, integer(modulus));
    F.store(g, F.canonical(F.load(x)));
    F.store(d, integer(0n));
    F.store(e, F.constant(MONTGOMERY_RADIX));
    const delta = code.variable(1);
    code.while(1, () => {
      F.ifZero(F.load(g), () => {
        const signOfF = i32.or(i32.load(f, ELEMENT_BYTES - 4), 1);
        F.store(x, F.withSign(F.load(d), signOfF));
        code.return();
      });
      const [forF, forG] = takeSteps(code, delta, i32.load(f), i32.load(g));
      const [oldF, oldG] = [F.load(f), F.load(g)];
      F.store(f, mixIntegers(forF, oldF, oldG));
      F.store(g, mixIntegers(forG, oldF, oldG));
      const [oldD, oldE] = [F.load(d), F.load(e)];
      F.store(d, mixElements(F, forF, oldD, oldE));
      F.store(e, mixElements(F, forG, oldD, oldE));
    });
  });
}
