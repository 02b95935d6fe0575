import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { sha256 } from "ethers";
import { z } from "zod";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { loadProvingFiles, readKeyManifest } from "../../sdk/node/proving-files";
import { readJsonFile } from "../../sdk/node/text-file";
import { KEY_FILES } from "../../sdk/proving/manifest";
import type { Build } from "./build";
import { parseInput } from "./config";

const coordinate = z.string().regex(/^\d+$/);
// Points are projective, and only their first two coordinates reach the verifier.
const g1 = z.array(coordinate).transform((point) => point.slice(0, 2));
const g2 = z.array(z.array(coordinate)).transform((point) => point.slice(0, 2).flat());
const keySchema = z.object({ vk_alpha_1: g1, vk_beta_2: g2, vk_gamma_2: g2, vk_delta_2: g2, IC: z.array(g1) });

const bad = (message: string) => new ListDaoError("BAD_PROVING_FILES", message);

/** Refuses a key that someone could forge proofs with, and a verifier that was made from another key. */
export async function checkKey({ keyDir, artifacts }: Build, chainId: number): Promise<void> {
  const manifest = await readKeyManifest(keyDir);
  const path = join(keyDir, KEY_FILES.verificationKey);
  const key = parseInput(keySchema, await readJsonFile(path, "BAD_PROVING_FILES"), path);
  if (sha256(await readFile(path)) !== manifest.sha256.verificationKey)
    throw bad(`${path} does not match its manifest`);

  // Both start as the generator, and only a contribution moves delta.
  if (key.vk_delta_2.join() === key.vk_gamma_2.join()) {
    throw bad(`The key in ${keyDir} has no phase 2 contribution, so anyone could forge proofs`);
  }
  if (!isLocalChain(chainId)) {
    if (manifest.origin === "development") {
      throw bad(`The development key is refused on chain ${chainId}, as its maker could forge proofs: hold a ceremony`);
    }
    await loadProvingFiles(keyDir);
  }

  const { bytecode } = artifacts.WithdrawalVerifier;
  const constants = Object.values(key).flat(2);
  if (!constants.every((constant) => bytecode.includes(BigInt(constant).toString(16)))) {
    throw bad(`The compiled verifier was not made from the key in ${keyDir}: export it again, and compile`);
  }
}
