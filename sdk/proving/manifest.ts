import { sha256 } from "ethers";
import { z } from "zod";
import { ListDaoError } from "../errors";

const digest = z.string().regex(/^0x[0-9a-f]{64}$/);

/** `manifest.json`, which ties a key and its verifier to the circuit that they were made for. */
export const keyManifestSchema = z.looseObject({
  version: z.literal(1),
  /** Whoever made a development key could forge proofs with it. */
  origin: z.enum(["development", "ceremony"]),
  constraints: z.number().int(),
  sha256: z.object({ r1cs: digest, wasm: digest, zkey: digest, verificationKey: digest, verifier: digest }),
});

export type KeyManifest = z.infer<typeof keyManifestSchema>;

export const KEY_FILES = {
  manifest: "manifest.json",
  wasm: "withdrawal.wasm",
  zkey: "withdrawal.zkey",
  verificationKey: "verification-key.json",
} as const;

export interface ProvingFiles {
  wasm: Uint8Array;
  zkey: Uint8Array;
}

export function checkProvingFiles(files: ProvingFiles, manifest: KeyManifest): ProvingFiles {
  for (const name of ["wasm", "zkey"] as const) {
    if (sha256(files[name]) !== manifest.sha256[name]) {
      throw new ListDaoError("BAD_PROVING_FILES", `${KEY_FILES[name]} does not match its manifest: get it again`);
    }
  }
  return files;
}
