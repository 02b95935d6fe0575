import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { id } from "ethers";
import { stringifyWithBigints } from "../../sdk/common/json";
import { nodePlatform } from "../../sdk/node/platform";
import { readKeyManifest } from "../../sdk/node/proving-files";
import type { Proof } from "../../sdk/proving/prover";
import type { CircuitInput } from "../../sdk/proving/witness";

const ROOT = join(__dirname, "..", "..");
const CACHE_DIR = join(ROOT, "cache", "proofs");

const prover = nodePlatform.createProver({});
let proverHash: Promise<string> | undefined;

async function hashOfProver() {
  const texts = [];
  for (const folder of [join(ROOT, "sdk", "kernels"), join(ROOT, "sdk", "proving")]) {
    const names = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith(".ts"));
    for (const name of names.sort()) texts.push(await readFile(join(folder, name), "utf8"));
  }
  return id(texts.join());
}

/**
 * A real proof, made as a wallet makes it. It is kept on disk by key, input and the prover's code, so equal inputs are
 * proved only once, and no proof of an earlier prover stands in for this one's.
 */
export async function proveCached(input: CircuitInput): Promise<Proof> {
  const { sha256 } = await readKeyManifest();
  proverHash ??= hashOfProver();
  const file = join(CACHE_DIR, `${id(stringifyWithBigints([await proverHash, sha256.zkey, sha256.wasm, input]))}.json`);
  const cached = await readFile(file, "utf8").catch(() => undefined);
  if (cached) return JSON.parse(cached, (_, item) => (typeof item === "string" ? BigInt(item) : item));

  const proof = await prover.prove(input);
  // Runs share the folder, and none may see half a file.
  await mkdir(CACHE_DIR, { recursive: true });
  await writeFile(`${file}.${process.pid}`, stringifyWithBigints(proof));
  await rename(`${file}.${process.pid}`, file);
  return proof;
}
