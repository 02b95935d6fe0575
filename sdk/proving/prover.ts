import { groth16 } from "snarkjs";
import { withCurve } from "./curve";
import type { ProvingFiles } from "./manifest";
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

export async function prove(input: CircuitInput, files: ProvingFiles): Promise<Proof> {
  const { proof } = await withCurve(() => groth16.fullProve(input, files.wasm, files.zkey));
  const { nullifier, change, noteRoot, association, amount } = input;
  // The pairing precompile takes each coordinate of B with its imaginary part first.
  const b = proof.pi_b.slice(0, 2).flatMap((coordinate) => coordinate.toReversed());
  const points = [...proof.pi_a.slice(0, 2), ...b, ...proof.pi_c.slice(0, 2)].map(BigInt);
  return { points, nullifier, change, noteRoot, association, amount };
}
