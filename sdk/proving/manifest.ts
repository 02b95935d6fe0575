import { sha256 } from "ethers";
import { z } from "zod";
import { ListDaoError } from "../common/errors";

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

export type KeyFileName = keyof KeyManifest["sha256"] & keyof typeof KEY_FILES;

export interface ProvingFiles {
  wasm: Uint8Array;
  zkey: Uint8Array;
}

export function checkProvingFiles(files: ProvingFiles, manifest: KeyManifest): ProvingFiles {
  for (const name of ["wasm", "zkey"] as const) checkKeyFile(name, files[name], manifest);
  return files;
}

export function checkKeyFile(name: KeyFileName, bytes: Uint8Array, manifest: KeyManifest): Uint8Array {
  checkKeyHash(name, sha256(bytes), manifest);
  return bytes;
}

export function checkKeyHash(name: KeyFileName, hash: string, manifest: KeyManifest): void {
  if (hash === manifest.sha256[name]) return;
  throw new ListDaoError("BAD_PROVING_FILES", `${KEY_FILES[name]} does not match its manifest: get it again`);
}

export function parseKeyManifest(json: unknown): KeyManifest {
  const result = keyManifestSchema.safeParse(json);
  if (result.success) return result.data;
  throw new ListDaoError("BAD_PROVING_FILES", `\`keyManifest\` must be the content of a key's ${KEY_FILES.manifest}`);
}
