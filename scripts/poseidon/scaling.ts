// Step 3. An S-box turns x / s into y / s⁵, so the code may hold each value divided by a scale that only we know.
// Each input takes the scale that makes one coefficient of its sum 1, which saves a product.
import { certain, F, type Sum } from "./field";
import type { Name, Program } from "./rounds";

/** `unit + constant + Σ coefficient · name`, with the terms from the oldest value to the newest. */
export interface ScaledSum {
  unit: Name;
  constant: bigint;
  terms: [name: Name, coefficient: bigint][];
}

export interface ScaledProgram {
  sboxInputs: ScaledSum[];
  /** The hash is this sum times its scale. */
  hash: { sum: ScaledSum; scale: bigint };
}

export function scaleValues(program: Program): ScaledProgram {
  /** In the order in which the values are computed. An argument is not scaled. */
  const scales = new Map<Name, bigint>();

  function scaled({ constant, terms }: Sum<Name>): { sum: ScaledSum; scale: bigint } {
    const order = [...scales.keys()];
    const held = [...terms]
      .map(([name, coefficient]): [Name, bigint] => [name, F.mul(coefficient, scales.get(name) ?? 1n)])
      .sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
    // Not an input: step 4 leaves those unreduced, so a chain of them would grow past 256 bits.
    const [unit, scale] = certain(held.findLast(([name]) => !name.startsWith("x")));
    const others = held.filter(([name]) => name !== unit);
    return {
      sum: { unit, constant: F.div(constant, scale), terms: others.map(([name, c]) => [name, F.div(c, scale)]) },
      scale,
    };
  }

  const sboxInputs = program.sboxInputs.map((input, i) => {
    const { sum, scale } = scaled(input);
    scales.set(`x${i}`, scale).set(`y${i}`, F.pow(scale, 5n));
    return sum;
  });
  return { sboxInputs, hash: scaled(program.hash) };
}
