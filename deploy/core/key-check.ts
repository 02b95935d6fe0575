import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { dataLength, dataSlice, sha256 } from "ethers";
import { z } from "zod";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import { loadProvingFiles, readKeyManifest } from "../../sdk/node/proving-files";
import { readJsonFile } from "../../sdk/node/text-file";
import { KEY_FILES } from "../../sdk/proving/manifest";
import type { Build } from "./build";
import { Refusals } from "./refusals";
import { holdsRealMoney, isTestNetwork, type Target } from "./testnet";

const coordinate = z.string().regex(/^\d+$/);
// Points are projective, and only their first two coordinates reach the verifier.
const g1 = z.array(coordinate).transform((point) => point.slice(0, 2));
const g2 = z.array(z.array(coordinate)).transform((point) => point.slice(0, 2).flat());
const keySchema = z.object({ vk_alpha_1: g1, vk_beta_2: g2, vk_gamma_2: g2, vk_delta_2: g2, IC: z.array(g1) });

/**
 * Refuses a key that someone could forge proofs with, and a verifier that was made from another key. Where no money is
 * at stake it lets the development key pass, and tells that it did.
 */
export async function checkKey({ keyDir, artifacts }: Build, target: Target): Promise<{ isDevelopmentKey: boolean }> {
  const { chainId } = target;
  const refusals = new Refusals();
  const refuse = (message: string) => refusals.add(new ListDaoError("BAD_PROVING_FILES", message));
  const manifest = await readKeyManifest(keyDir);
  const path = join(keyDir, KEY_FILES.verificationKey);
  const key = parseInput(keySchema, await readJsonFile(path, "BAD_PROVING_FILES"), path);
  if (sha256(await readFile(path)) !== manifest.sha256.verificationKey) refuse(`${path} does not match its manifest`);

  // Both start as the generator, and only a contribution moves delta.
  if (key.vk_delta_2.join() === key.vk_gamma_2.join()) {
    refuse(`The key in ${keyDir} has no phase 2 contribution, so anyone could forge proofs`);
  }
  const isDevelopmentKey = manifest.origin === "development";
  if (isDevelopmentKey && holdsRealMoney(target)) {
    const advice = isTestNetwork(chainId) ? "deploy with --testnet, or hold a ceremony" : "hold a ceremony";
    refuse(`The development key is refused on chain ${chainId}, as its maker could forge proofs: ${advice}`);
  }
  if (!isLocalChain(chainId)) await refusals.check(() => loadProvingFiles(keyDir));

  const { bytecode } = artifacts.WithdrawalVerifier;
  const constants = Object.values(key).flat(2);
  if (!constants.every((constant) => bytecode.includes(BigInt(constant).toString(16)))) {
    refuse(`The compiled verifier was not made from the key in ${keyDir}: export it again, and compile`);
  }
  return refusals.require({ isDevelopmentKey });
}

/**
 * Refuses a deployed verifier unless it is the compiled one, and that one's key comes from a ceremony. The chain does not
 * say where a key came from, so one that is not known is refused too.
 */
export async function requireCeremonyVerifier(
  build: Build,
  chainId: number,
  { address, code }: { address: string; code: string },
): Promise<void> {
  const { keyDir, artifacts } = build;
  const { deployedBytecode } = artifacts.WithdrawalVerifier;
  if (!deployedBytecode || withoutMetadata(code) !== withoutMetadata(deployedBytecode)) {
    throw new ListDaoError(
      "BAD_PROVING_FILES",
      `The verifier ${address} on chain was not made from the key in ${keyDir}, so it may hold a development key: run upgrade-pool --new-verifier first, or use a clone that has its ceremony's key`,
    );
  }
  if ((await readKeyManifest(keyDir)).origin === "development") {
    throw new ListDaoError(
      "BAD_PROVING_FILES",
      `The verifier ${address} holds the development key, whose maker could forge proofs and take every note for ever: hold a ceremony, and run upgrade-pool --new-verifier first`,
    );
  }
  await checkKey(build, { chainId });
}

/** The compiler ends the code with a digest of its source, comments included, and two bytes for that digest's length. */
function withoutMetadata(code: string): string {
  const length = dataLength(code) < 2 ? 0 : Number(dataSlice(code, -2)) + 2;
  return dataSlice(code, 0, Math.max(dataLength(code) - length, 0));
}
