import { readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { compileWithWarnings } from "../../circuits/tooling/compile";
import { constraintCountOf } from "../../circuits/tooling/r1cs";
import { sectionOf } from "../../circuits/tooling/sections";
import { FIELD } from "../../sdk/protocol/field";

export const mod = (value) => ((value % FIELD) + FIELD) % FIELD;

export const readElement = (bytes, offset) =>
  bytes.readBigUInt64LE(offset) |
  (bytes.readBigUInt64LE(offset + 8) << 64n) |
  (bytes.readBigUInt64LE(offset + 16) << 128n) |
  (bytes.readBigUInt64LE(offset + 24) << 192n);

/** Each constraint is `[a, b, c]` for a · b = c, and each of those a list of `[wire, coefficient]`. */
export function readConstraints(r1cs) {
  const bytes = sectionOf(r1cs, "r1cs", 2);
  let offset = 0;
  const readTerms = () => {
    const start = offset + 4;
    const length = bytes.readUInt32LE(offset);
    offset = start + 36 * length;
    return Array.from({ length }, (_, i) => [
      bytes.readUInt32LE(start + 36 * i),
      readElement(bytes, start + 36 * i + 4),
    ]);
  };
  return Array.from({ length: constraintCountOf(r1cs) }, () => [readTerms(), readTerms(), readTerms()]);
}

export function inverse(value) {
  let [r, nextR, t, nextT] = [FIELD, mod(value), 0n, 1n];
  while (nextR !== 0n) {
    const quotient = r / nextR;
    [r, nextR, t, nextT] = [nextR, r - quotient * nextR, nextT, t - quotient * nextT];
  }
  return mod(t);
}

export const evaluate = (terms, witness) =>
  terms.reduce((sum, [wire, coefficient]) => sum + coefficient * witness[wire], 0n) % FIELD;

export const holds = ([a, b, c], witness) =>
  (evaluate(a, witness) * evaluate(b, witness)) % FIELD === evaluate(c, witness);

/** circom ends a failed assertion with two calls that report it, `i32.const 4` and `return`. This blanks them. */
function withoutAssertions(wasm) {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are opcodes
  const failure = /\x10.\x10.\x41\x04\x0f(?=\x0b)/gs;
  // Two `drop`s take the first call's arguments, and the rest is `nop`.
  return Buffer.from(wasm.toString("latin1").replace(failure, "\x1a\x1a\x01\x01\x01\x01\x01"), "latin1");
}

/**
 * A circuit as a cheat meets it. The witness generator refuses nothing, so only a constraint can:
 * a check that lived in the generator alone would stop no one who writes their own.
 */
export async function loadConstraintSystem(source) {
  const circuit = await compileWithWarnings(source);
  const constraints = readConstraints(await readFile(circuit.r1cs));
  const buildGenerator = require(join(dirname(circuit.wasm), "witness_calculator.js"));
  const generator = await buildGenerator(withoutAssertions(await readFile(circuit.wasm)));

  const witnessOf = (input) => generator.calculateWitness(input);

  /** The numbers of the constraints that an input's witness breaks. */
  async function brokenBy(input) {
    const witness = await witnessOf(input);
    return constraints.flatMap((constraint, number) => (holds(constraint, witness) ? [] : [number]));
  }

  return { constraints, witnessOf, brokenBy };
}
