// Step 1. Poseidon alternates fifth powers, the S-boxes, with linear layers. So it is a list of S-boxes, where the
// input of each is a sum of earlier outputs, and so is the hash.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { certain, constant, F, plus, type Sum, variable } from "./field";

const FULL_ROUNDS = 8;
const PARTIAL_ROUNDS = { 2: 57, 3: 56 };

export type Arity = keyof typeof PARTIAL_ROUNDS;

/** `a0` is the first argument. `x7` and `y7` are the input and the output of S-box 7. */
export type Name = `${"a" | "x" | "y"}${number}`;

export interface Program {
  /** Entry i gives `xi`, and `yi` is its fifth power. */
  sboxInputs: Sum<Name>[];
  hash: Sum<Name>;
}

export function unrollRounds(arity: Arity): Program {
  const { roundConstants, matrix } = circomlibParameters(arity);
  const rounds = FULL_ROUNDS + PARTIAL_ROUNDS[arity];
  const sboxInputs: Sum<Name>[] = [];

  function sbox(input: Sum<Name>): Sum<Name> {
    // The first lane starts as a constant, so its first S-box needs no code.
    if (input.terms.size === 0) return constant(F.pow(input.constant, 5n));
    return variable<Name>(`y${sboxInputs.push(input) - 1}`);
  }

  let lanes = [constant<Name>(0n), ...Array.from({ length: arity }, (_, i) => variable<Name>(`a${i}`))];
  for (let round = 0; round < rounds; round++) {
    const isFull = round < FULL_ROUNDS / 2 || round >= rounds - FULL_ROUNDS / 2;
    const powered = lanes
      .map((lane, i) => plus(lane, constant(certain(roundConstants[round * matrix.length + i]))))
      .map((lane, i) => (isFull || i === 0 ? sbox(lane) : lane));
    lanes = matrix.map((row) => powered.reduce((sum, lane, i) => plus(sum, lane, certain(row[i])), constant(0n)));
  }
  return { sboxInputs, hash: certain(lanes[0]) };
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
