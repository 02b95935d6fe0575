import * as snarkjs from "snarkjs";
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
  const { proof } = await withCurve(() => snarkjs.groth16.fullProve(input, files.wasm, files.zkey));
  const { nullifier, change, noteRoot, association, amount } = input;
  // The pairing precompile takes each coordinate of B with its imaginary part first.
  const b = proof.pi_b.slice(0, 2).flatMap((coordinate) => coordinate.toReversed());
  const points = [...proof.pi_a.slice(0, 2), ...b, ...proof.pi_c.slice(0, 2)].map(BigInt);
  return { points, nullifier, change, noteRoot, association, amount };
}

/** `key` is the content of `verification-key.json`. */
export async function verify(proof: Proof, context: bigint, key: unknown): Promise<boolean> {
  const [ax = "", ay = "", bx1 = "", bx0 = "", by1 = "", by0 = "", cx = "", cy = ""] = proof.points.map(String);
  const points = {
    pi_a: [ax, ay, "1"],
    pi_b: [
      [bx0, bx1],
      [by0, by1],
      ["1", "0"],
    ],
    pi_c: [cx, cy, "1"],
  };
  const signals = [proof.nullifier, proof.change, proof.noteRoot, proof.association, proof.amount, context].map(String);
  return withCurve(() => snarkjs.groth16.verify(key, signals, { ...points, protocol: "groth16", curve: "bn128" }));
}

/** Builds the curve and starts its threads, which a first proof would otherwise wait for. */
export async function warmUpCurve(): Promise<void> {
  const { curves } = snarkjs as unknown as { curves: { getCurveFromName(name: string): Promise<unknown> } };
  await withCurve(() => curves.getCurveFromName("bn128"));
}
