// Step 3. An S-box turns x / s into x⁵ / s⁵, so the code may hold each value divided by a scale that only we know.
// Each sum takes the scale that makes the coefficient of its newest value 1, which saves a product.
import { certain, F, type Sum } from "./field";
import type { Name, Program } from "./rounds";

/** `newest + constant + Σ coefficient · name`, with the terms from the oldest value on. */
export interface ScaledSum {
  newest: Name;
  constant: bigint;
  terms: [name: Name, coefficient: bigint][];
  /** The true sum is this one times its scale. */
  scale: bigint;
}

export interface ScaledProgram {
  values: Map<Name, ScaledSum>;
  hash: ScaledSum;
}

export function scaleValues(program: Program): ScaledProgram {
  const order = [...program.values.keys()];
  const values = new Map<Name, ScaledSum>();

  function scaleOf(name: Name): bigint {
    if (name.startsWith("a")) return 1n;
    const { scale } = certain(values.get(name));
    return name.startsWith("y") ? F.pow(scale, 5n) : scale;
  }

  function scaled(sum: Sum<Name>): ScaledSum {
    const terms = [...sum.terms]
      .map(([name, coefficient]): [Name, bigint] => [name, F.mul(coefficient, scaleOf(name))])
      .sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
    const [newest, scale] = certain(terms.pop());
    return {
      newest,
      constant: F.div(sum.constant, scale),
      terms: terms.map(([name, coefficient]) => [name, F.div(coefficient, scale)]),
      scale,
    };
  }

  for (const [name, sum] of program.values) values.set(name, scaled(sum));
  return { values, hash: scaled(program.hash) };
}
