import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { id } from "ethers";
import { loadProvingFiles, readKeyManifest } from "../../sdk/node/proving-files";
import { type Proof, prove } from "../../sdk/proving/prover";
import type { CircuitInput } from "../../sdk/proving/witness";

const CACHE_DIR = join(__dirname, "..", "..", "cache", "proofs");

const toJson = (value: unknown) => JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}` : item));

/** A real proof with the shipped key. It is kept on disk by key and input, so equal inputs are proved only once. */
export async function proveCached(input: CircuitInput): Promise<Proof> {
  const { sha256 } = await readKeyManifest();
  const file = join(CACHE_DIR, `${id(toJson([sha256.zkey, sha256.wasm, input]))}.json`);
  const cached = await readFile(file, "utf8").catch(() => undefined);
  if (cached) return JSON.parse(cached, (_, item) => (typeof item === "string" ? BigInt(item) : item));

  const proof = await prove(input, await loadProvingFiles());
  // Runs share the folder, and none may see half a file.
  await mkdir(CACHE_DIR, { recursive: true });
  await writeFile(`${file}.${process.pid}`, toJson(proof));
  await rename(`${file}.${process.pid}`, file);
  return proof;
}
