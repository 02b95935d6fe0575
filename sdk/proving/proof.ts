// Between a withdrawal's proof as the contracts take it, and the points and signals that Groth16 speaks of.
import type { Prover } from "./coordinator";
import type { ProofPoints, VerificationKey } from "./pairing";
import type { CircuitInput } from "./witness";

/** As `IPrivacyPool.Proof`. */
export interface Proof {
  points: bigint[];
  nullifier: bigint;
  change: bigint;
  noteRoot: bigint;
  association: bigint;
  amount: bigint;
}

export async function proveSpend(prover: Prover, input: CircuitInput): Promise<Proof> {
  const { nullifier, change, noteRoot, association, amount } = input;
  const { a, b, c } = await prover(input, publicSignalsOf(input, input.context));
  return { points: [...a, ...swapParts(b), ...c], nullifier, change, noteRoot, association, amount };
}

export const pointsOf = ({ points }: Proof): ProofPoints => ({
  a: points.slice(0, 2),
  b: swapParts(points.slice(2, 6)),
  c: points.slice(6),
});

export function publicSignalsOf(proof: Omit<Proof, "points">, context: bigint): bigint[] {
  return [proof.nullifier, proof.change, proof.noteRoot, proof.association, proof.amount, context];
}

/** The pairing precompile takes each coordinate of B with its imaginary part first. */
const swapParts = (b: readonly bigint[]) => [...b.slice(0, 2).reverse(), ...b.slice(2).reverse()];

type G1Json = string[];
type G2Json = string[][];

/** `json` is the content of `verification-key.json`, whose points have a third coordinate: 0 for infinity, else 1. */
export function verificationKeyOf(json: unknown): VerificationKey {
  const key = json as { vk_alpha_1: G1Json; IC: G1Json[] } & Record<`vk_${"beta" | "gamma" | "delta"}_2`, G2Json>;
  function affine(point: G1Json | G2Json): bigint[] {
    const isInfinity = point.slice(2).flat()[0] === "0";
    return point
      .slice(0, 2)
      .flat()
      .map((coordinate) => (isInfinity ? 0n : BigInt(coordinate)));
  }
  return {
    alpha: affine(key.vk_alpha_1),
    beta: affine(key.vk_beta_2),
    gamma: affine(key.vk_gamma_2),
    delta: affine(key.vk_delta_2),
    inputs: key.IC.map(affine),
  };
}
