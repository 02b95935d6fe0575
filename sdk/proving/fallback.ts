// Where WebAssembly has no SIMD our kernels cannot run, and snarkjs proves instead. Only then is it loaded.
import { withCurve } from "./curve";
import type { ProvingFiles } from "./manifest";
import type { ProofPoints } from "./pairing";
import type { Signals } from "./witness-generator";

export async function proveWithSnarkjs(input: Signals, { wasm, zkey }: ProvingFiles): Promise<ProofPoints> {
  const { groth16 } = await import("snarkjs");
  const signals = input as Parameters<typeof groth16.fullProve>[0];
  const { proof } = await withCurve(() => groth16.fullProve(signals, wasm, zkey));
  const affine = (point: (string | string[])[]) => point.slice(0, 2).flat().map(BigInt);
  return { a: affine(proof.pi_a), b: affine(proof.pi_b), c: affine(proof.pi_c) };
}
