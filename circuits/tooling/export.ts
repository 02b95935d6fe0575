import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { sha256 } from "ethers";
import { zKey } from "snarkjs";
import { withCurve } from "../../sdk/proving/curve";
import { KEY_FILES, type KeyManifest } from "../../sdk/proving/manifest";
import type { CompiledCircuit } from "./compile";
import type { CircuitPaths } from "./paths";
import { inMemory } from "./phase2";

/** The verification key and the Solidity verifier of a proving key, as they are written to disk. */
export async function verifiersOf(key: Buffer): Promise<{ verificationKey: string; verifier: string }> {
  const template = join(dirname(require.resolve("snarkjs")), "..", "templates", "verifier_groth16.sol.ejs");
  const groth16 = (await readFile(template, "utf8")).replace("contract Groth16Verifier", "contract WithdrawalVerifier");
  return withCurve(async () => ({
    verificationKey: `${JSON.stringify(await zKey.exportVerificationKey(inMemory(key)), null, 2)}\n`,
    verifier: await zKey.exportSolidityVerifier(inMemory(key), { groth16 }),
  }));
}

/** Writes a key with all that goes with it. The manifest comes last, so an interrupted export fails its hashes. */
export async function exportKey(
  paths: CircuitPaths,
  circuit: CompiledCircuit,
  zkey: Buffer,
  provenance: { origin: KeyManifest["origin"]; ceremony?: object },
): Promise<void> {
  const { verificationKey, verifier } = await verifiersOf(zkey);
  const wasm = await readFile(circuit.wasm);
  const manifest: KeyManifest = {
    version: 1,
    ...provenance,
    constraints: circuit.constraints,
    sha256: {
      r1cs: sha256(await readFile(circuit.r1cs)),
      wasm: sha256(wasm),
      zkey: sha256(zkey),
      verificationKey: sha256(Buffer.from(verificationKey)),
      verifier: sha256(Buffer.from(verifier)),
    },
  };
  await mkdir(paths.keyDir, { recursive: true });
  await writeFile(join(paths.keyDir, KEY_FILES.wasm), wasm);
  await writeFile(join(paths.keyDir, KEY_FILES.zkey), zkey);
  await writeFile(join(paths.keyDir, KEY_FILES.verificationKey), verificationKey);
  await writeFile(paths.verifier, verifier);
  await writeFile(join(paths.keyDir, KEY_FILES.manifest), `${JSON.stringify(manifest, null, 2)}\n`);
}
