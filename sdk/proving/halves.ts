// Groth16's prover, in two halves of about equal work that need nothing of each other. For a witness w:
//
//   A = α + Σ wᵢ·Aᵢ + r·δ                                    in G1
//   B = β + Σ wᵢ·Bᵢ + s·δ                                    in G2
//   C = s·A  +  r·(β + Σ wᵢ·Bᵢ) + Σ wᵢ·Cᵢ + Σ hᵢ·Hᵢ          in G1, where r·s·δ has cancelled
//
// The first half makes A, B and s·A, and the second the rest of C. Each computes the witness for itself, so that
// the witness never travels between threads, where its copies could not be wiped.
import { numberToBytesLE } from "@noble/curves/abstract/utils";
import { coordinatesOf, Multiplier, SCALAR_BYTES } from "../kernels/msm";
import { loadQuotient } from "../kernels/quotient";
import type { Blinding } from "./blinding";
import { loadWitnessGenerator, type Signals } from "./witness-generator";
import type { ProvingKey } from "./zkey";

type PartOfKey<Name extends keyof ProvingKey> = Pick<ProvingKey, Name | "signalCount"> & { wasm: Uint8Array };

export type FirstHalfKey = PartOfKey<"alpha1" | "beta2" | "delta1" | "delta2" | "a" | "b2">;
export type SecondHalfKey = PartOfKey<"publicCount" | "domainSize" | "beta1" | "terms" | "b1" | "c" | "h">;

export type FirstHalf = Awaited<ReturnType<typeof loadFirstHalf>>;
export type SecondHalf = Awaited<ReturnType<typeof loadSecondHalf>>;

const scalarOf = (value: bigint) => numberToBytesLE(value, SCALAR_BYTES);
const ONE = scalarOf(1n);

export async function loadFirstHalf(key: FirstHalfKey) {
  const [generate, multiplier] = await loadTools(key);
  const pointsOfA = multiplier.load("G1", key.a, key.alpha1, key.delta1);
  const pointsOfB = multiplier.load("G2", key.b2, key.beta2, key.delta2);
  const witness = new Uint8Array(key.signalCount * SCALAR_BYTES);

  return {
    prove: (input: Signals, blinding: Blinding) =>
      withSecrets((secret) => {
        const [r, s] = [secret(scalarOf(blinding.r)), secret(scalarOf(blinding.s))];
        generate(input, secret(witness));
        const a = multiplier.multiply(pointsOfA, witness, ONE, r);
        const b = multiplier.multiply(pointsOfB, witness, ONE, s);
        return { a: coordinatesOf(a), b: coordinatesOf(b), partOfC: multiplier.combine("G1", [a], [s]) };
      }),
    /** Either part alone would let one test a guess of the witness. */
    joinC: (parts: [Uint8Array, Uint8Array]) =>
      withSecrets((secret) => coordinatesOf(multiplier.combine("G1", parts.map(secret), [ONE, ONE]))),
  };
}

export async function loadSecondHalf(key: SecondHalfKey) {
  const [[generate, multiplier], quotient] = await Promise.all([loadTools(key), loadQuotient(key)]);
  const pointsOfB = multiplier.load("G1", key.b1, key.beta1);
  const pointsOfC = multiplier.load("G1", key.c, key.h);
  const witness = new Uint8Array(key.signalCount * SCALAR_BYTES);
  const privateSignals = witness.subarray((1 + key.publicCount) * SCALAR_BYTES);
  const h = new Uint8Array(key.domainSize * SCALAR_BYTES);

  return {
    prove: (input: Signals, r: bigint) =>
      withSecrets((secret) => {
        generate(input, secret(witness));
        quotient(witness, secret(h));
        const b = secret(multiplier.multiply(pointsOfB, witness, ONE));
        const c = secret(multiplier.multiply(pointsOfC, privateSignals, h));
        return multiplier.combine("G1", [b, c], [secret(scalarOf(r)), ONE]);
      }),
  };
}

const loadTools = ({ wasm, signalCount }: PartOfKey<never>) =>
  Promise.all([loadWitnessGenerator(wasm, signalCount), Multiplier.create()]);

/** Zeroes all that `work` has passed to `secret`, however it ends. */
function withSecrets<Result>(work: (secret: (bytes: Uint8Array) => Uint8Array) => Result): Result {
  const secrets: Uint8Array[] = [];
  try {
    return work((bytes) => {
      secrets.push(bytes);
      return bytes;
    });
  } finally {
    for (const bytes of secrets) bytes.fill(0);
  }
}
