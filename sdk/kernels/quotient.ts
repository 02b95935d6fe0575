// Groth16's polynomial H, in the form that a .zkey's points expect: the values of A · B − C at the odd powers of ω,
// where the constraints sit at the even powers.
import { invert, mod, pow } from "@noble/curves/abstract/modular";
import { WASM } from "./generated/quotient";
import { ELEMENT_BYTES, MONTGOMERY_RADIX, toLimbs } from "./limbs";
import { growTo, instantiate, type Kernels, wipeMemory } from "./module";
import { SCALAR_MODULUS } from "./moduli";
import { SCALAR_BYTES } from "./msm";
import { TERM } from "./terms";

/** Every argument but a size or a count is an address. scripts/kernels/quotient says what each function does. */
export interface QuotientKernels extends Kernels {
  fillPowers(powers: number, size: number): void;
  interpolate(values: number, size: number, powers: number): void;
  evaluateAtOddPowers(values: number, size: number, powers: number): void;
  fillRows(rows: number, size: number, terms: number, count: number, witness: number): void;
  combineRows(scalars: number, rows: number, size: number, scales: number): void;
}

/** The indexes in `terms` must be within the other two, and `domainSize` must be a power of two. */
interface Constraints {
  terms: Uint8Array;
  signalCount: number;
  domainSize: number;
}

/** Fills `scalars` with a value for each place in the domain. It keeps nothing of the witness. */
export type Quotient = (witness: Uint8Array, scalars: Uint8Array) => void;

/** The least number that is no square. snarkjs takes its roots of unity from it, so a key's points do too. */
const NON_RESIDUE = 5n;

export async function loadQuotient({ terms, signalCount, domainSize: size }: Constraints): Promise<Quotient> {
  const kernels = await instantiate<QuotientKernels>(WASM);
  let end: number = kernels.heapStart.value;
  const take = (bytes: number) => {
    end += bytes;
    return end - bytes;
  };
  const at = {
    terms: take(terms.length),
    powers: take((size + 1) * ELEMENT_BYTES),
    scales: take(2 * ELEMENT_BYTES),
    // All from here on is secret.
    witness: take(signalCount * SCALAR_BYTES),
    rows: take(3 * size * ELEMENT_BYTES),
    scalars: take(size * SCALAR_BYTES),
  };
  growTo(kernels, end);
  const memory = new Uint8Array(kernels.memory.buffer);
  const write = (address: number, values: bigint[]) =>
    new Int32Array(memory.buffer, address).set(values.flatMap((value) => toLimbs(mod(value, SCALAR_MODULUS))));

  memory.set(terms, at.terms);
  const termCount = terms.length / TERM.bytes;
  const omega = pow(NON_RESIDUE, (SCALAR_MODULUS - 1n) / BigInt(2 * size), SCALAR_MODULUS);
  write(at.powers, [MONTGOMERY_RADIX, omega * MONTGOMERY_RADIX]);
  kernels.fillPowers(at.powers, size);
  write(at.scales, scalesFor(BigInt(size)));

  return (witness, scalars) => {
    try {
      memory.set(witness, at.witness);
      kernels.fillRows(at.rows, size, at.terms, termCount, at.witness);
      for (let matrix = 0; matrix < 3; matrix++) {
        const values = at.rows + matrix * size * ELEMENT_BYTES;
        kernels.interpolate(values, size, at.powers);
        kernels.evaluateAtOddPowers(values, size, at.powers);
      }
      kernels.combineRows(at.scalars, at.rows, size, at.scales);
      scalars.set(memory.subarray(at.scalars, end));
    } finally {
      wipeMemory(kernels, at.witness);
    }
  };
}

/**
 * The factors that turn A · B and C into plain numbers, the second with a minus. They undo, in one product, the scale
 * of the key's factors, the radix that each product divides by, and the n that each interpolation leaves.
 */
function scalesFor(size: bigint): bigint[] {
  const rowScale = 2n ** 512n / MONTGOMERY_RADIX;
  const productScale = rowScale ** 2n / MONTGOMERY_RADIX;
  const undo = (scale: bigint) => MONTGOMERY_RADIX * invert(scale, SCALAR_MODULUS);
  return [undo(productScale * size * size), -undo(productScale * size)];
}
