// Proving in the calling thread, for scripts that have the files at hand. A wallet uses a `ProvingService`.
import { sha256 } from "ethers";
import { loadProver, startWorkers, verifyOn } from "./coordinator";
import type { ProvingFiles } from "./manifest";
import { type Proof, pointsOf, proveSpend, publicSignalsOf, verificationKeyOf } from "./proof";
import { inThisThread } from "./this-thread";
import type { CircuitInput } from "./witness";

export type { Proof };

export async function prove(input: CircuitInput, files: ProvingFiles): Promise<Proof> {
  return proveSpend(await loadProver(inThisThread(), sha256(files.wasm) + sha256(files.zkey), files), input);
}

/** `key` is the content of `verification-key.json`. */
export async function verify(proof: Proof, context: bigint, key: unknown): Promise<boolean> {
  return verifyOn(inThisThread(), verificationKeyOf(key), pointsOf(proof), publicSignalsOf(proof, context));
}

/** Loads the code that a first proof would otherwise wait for. */
export const warmUpCurve = (): Promise<void> => startWorkers(inThisThread());
