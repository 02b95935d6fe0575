import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { compileCircuit } from "./compile";
import { exportKey } from "./export";
import type { CircuitPaths } from "./paths";
import { applyBeacon, contribute, startKey, verifyKey } from "./phase2";
import { checkPtau, type PtauHashes } from "./public-ptau";
import { type Contribution, contributionsOf } from "./transcript";

export interface Ceremony {
  paths: CircuitPaths;
  trustedPtau: PtauHashes;
  print(line: string): void;
}

/** snarkjs would cut a longer name short. */
const MAX_NAME_LENGTH = 64;
/** The least is snarkjs's. Everyone who verifies repeats the hashing, so more would let a transcript stall them. */
export const BEACON_EXPONENTS = { min: 10, max: 24 };

export async function startStep({ paths, trustedPtau, print }: Ceremony, ptau: string, out: string) {
  await writeNewKey(out, async () => {
    await checkPtau(ptau, trustedPtau);
    return startKey(await compileCircuit(paths.source), ptau);
  });
  print(`Wrote ${out}. It is unsafe until someone contributes`);
}

export async function contributeStep({ print }: Ceremony, file: string, out: string, name: string, entropy: string) {
  if (name.length < 1 || name.length > MAX_NAME_LENGTH) throw invalid(`A name has 1 to ${MAX_NAME_LENGTH} characters`);
  const { key } = await readKey(file);
  let hash = "";
  await writeNewKey(out, async () => {
    const next = await contribute(key, name, entropy);
    hash = next.hash;
    return next.key;
  });
  print(`Wrote ${out}. Publish the hash of your contribution: ${hash}`);
}

export async function beaconStep({ print }: Ceremony, file: string, out: string, value: string, exponent: number) {
  const hex = value.match(/^(?:0x)?((?:[0-9a-f]{2}){32,255})$/i)?.[1];
  if (!hex) throw invalid("The beacon's value must be 32 to 255 bytes of hex");
  checkExponent(exponent);
  const { key, contributions } = await readKey(file);
  requireSecretContribution(file, contributions);
  await writeNewKey(out, () => applyBeacon(key, hex, exponent));
  print(`Wrote ${out}`);
}

export async function verifyStep({ paths, trustedPtau, print }: Ceremony, ptau: string, file: string) {
  const { key, contributions: claimed } = await readKey(file);
  requireSecretContribution(file, claimed);
  for (const { beacon } of claimed) if (beacon) checkExponent(beacon.exponent);
  const powersOfTau = await checkPtau(ptau, trustedPtau);
  const circuit = await compileCircuit(paths.source);
  const hashes = await verifyKey(circuit, ptau, key);

  const contributions = claimed.map((contribution, i) => ({ ...contribution, hash: hashes[i] }));
  for (const [i, { hash, name, beacon }] of contributions.entries()) {
    // Quoted, so that a name cannot pass for another line of the transcript.
    const source = beacon ? `beacon ${beacon.value}, hashed 2^${beacon.exponent} times` : JSON.stringify(name);
    print(`${i + 1}. ${hash} ${source}`);
  }
  print(`${file} is a key of this circuit, made by the contributions above`);
  return { circuit, key, transcript: { powersOfTau, contributions } };
}

export async function exportStep(ceremony: Ceremony, ptau: string, file: string) {
  const { circuit, key, transcript } = await verifyStep(ceremony, ptau, file);
  if (!transcript.contributions.at(-1)?.beacon) throw invalid(`${file} does not end with a beacon: apply one first`);
  await exportKey(ceremony.paths, circuit, key, { origin: "ceremony", ceremony: transcript });
  ceremony.print(`Wrote the key to ${ceremony.paths.keyDir} and its verifier to ${ceremony.paths.verifier}`);
}

function requireSecretContribution(file: string, contributions: Contribution[]): void {
  if (contributions.every(({ beacon }) => beacon)) {
    throw invalid(`${file} has no secret phase 2 contribution, so anyone could forge proofs with it`);
  }
}

function checkExponent(exponent: number): void {
  const { min, max } = BEACON_EXPONENTS;
  if (!Number.isInteger(exponent) || exponent < min || exponent > max) {
    throw invalid(`A beacon's exponent must be a whole number from ${min} to ${max}`);
  }
}

async function readKey(file: string): Promise<{ key: Buffer; contributions: Contribution[] }> {
  try {
    const key = await readFile(file);
    return { key, contributions: contributionsOf(key) };
  } catch (cause) {
    throw new ListDaoError("BAD_PROVING_FILES", `Cannot read the key ${file}: ${messageOf(cause)}`, { cause });
  }
}

/** A contribution cannot be made again, so no step writes over a file. */
async function writeNewKey(file: string, makeKey: () => Promise<Buffer>): Promise<void> {
  if (existsSync(file)) throw invalid(`${file} exists already: name a new file`);
  await writeFile(file, await makeKey(), { flag: "wx" });
}

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);
