// Step 1. Poseidon passes t lanes through rounds of three parts: add constants, take fifth powers (the S-boxes), and
// multiply by a matrix. So it is a list of S-boxes, each of a sum of earlier ones, and the hash is such a sum too.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { certain, constant, F, plus, type Sum, variable, weighted } from "./field";

/** Half come before the partial rounds, and half after. */
const FULL_ROUNDS = 8;
const PARTIAL_ROUNDS = { 1: 56, 2: 57, 3: 56 };

export type Arity = keyof typeof PARTIAL_ROUNDS;

/** `a` is an argument, `y` the fifth power of a sum, and `w` a sum that step 2 adds. */
export type Name = `${"a" | "y" | "w"}${number}`;

export interface Program {
  /** Each value's sum, in the order in which they are computed. */
  values: Map<Name, Sum<Name>>;
  hash: Sum<Name>;
}

export interface Rounds extends Program {
  matrix: bigint[][];
  /** The lanes that enter the partial rounds, and the one S-box of each such round. */
  partial: { lanes: Sum<Name>[]; sboxes: Name[] };
}

export function unrollRounds(arity: Arity): Rounds {
  const { roundConstants, matrix } = circomlibParameters(arity);
  const values = new Map<Name, Sum<Name>>();
  let lanes = [constant<Name>(0n), ...Array.from({ length: arity }, (_, i) => variable<Name>(`a${i}`))];

  function sbox(input: Sum<Name>): Sum<Name> {
    // The first lane starts as a constant, so its first S-box needs no code.
    if (input.terms.size === 0) return constant(F.pow(input.constant, 5n));
    const name: Name = `y${values.size}`;
    values.set(name, input);
    return variable(name);
  }

  /** Gives the names of the S-boxes that it added. */
  function run(rounds: number, lanesWithSbox: number): Name[] {
    const earlier = values.size;
    for (let round = 0; round < rounds; round++) {
      const powered = lanes
        .map((lane) => plus(lane, constant(certain(roundConstants.shift()))))
        .map((lane, i) => (i < lanesWithSbox ? sbox(lane) : lane));
      lanes = matrix.map((row) => weighted(row, powered));
    }
    return [...values.keys()].slice(earlier);
  }

  run(FULL_ROUNDS / 2, lanes.length);
  const partial = { lanes, sboxes: run(PARTIAL_ROUNDS[arity], 1) };
  run(FULL_ROUNDS / 2, lanes.length);
  return { values, hash: certain(lanes[0]), matrix, partial };
}

function circomlibParameters(arity: Arity): { roundConstants: bigint[]; matrix: bigint[][] } {
  // The package does not export them.
  const file = join(dirname(require.resolve("circomlibjs")), "../src/poseidon_constants.json");
  const { C, M }: { C: string[][]; M: string[][][] } = JSON.parse(readFileSync(file, "utf8"));
  return {
    roundConstants: certain(C[arity - 1]).map(BigInt),
    matrix: certain(M[arity - 1]).map((row) => row.map(BigInt)),
  };
}
