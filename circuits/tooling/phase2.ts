import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { zKey } from "snarkjs";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { withCurve } from "../../sdk/proving/curve";
import type { CompiledCircuit } from "./compile";

/** The first key of a circuit. Anyone can forge proofs with it until someone contributes. */
export function startKey(circuit: CompiledCircuit, ptau: string): Promise<Buffer> {
  return makeKey("Cannot start a key", async (key, logger) =>
    zKey.newZKey(await load(circuit.r1cs), await load(ptau), key, logger),
  );
}

/** Mixes a secret from the system's random generator, and from `entropy` if given, into a key, then forgets it. */
export async function contribute(key: Buffer, name: string, entropy = ""): Promise<{ key: Buffer; hash: string }> {
  let hash = "";
  const next = await makeKey("Cannot contribute", async (out, logger) => {
    const digest = await zKey.contribute(inMemory(key), out, name, randomBytes(64).toString("hex") + entropy, logger);
    hash = Buffer.from(digest).toString("hex");
  });
  return { key: next, hash };
}

/** Mixes in a public random value, hashed 2^`exponent` times, so that the last contributor cannot choose the key. */
export function applyBeacon(key: Buffer, beacon: string, exponent: number): Promise<Buffer> {
  return makeKey("Cannot apply the beacon", (out, logger) =>
    zKey.beacon(inMemory(key), out, "beacon", beacon, exponent, logger),
  );
}

/** Checks that a key is the circuit's first key and a chain of sound contributions. Returns their hashes in order. */
export async function verifyKey(circuit: CompiledCircuit, ptau: string, key: Buffer): Promise<string[]> {
  const messages = await run("The key does not verify", async (logger) => {
    if (!(await zKey.verifyFromR1cs(await load(circuit.r1cs), await load(ptau), inMemory(key), logger))) {
      throw new Error("a contribution is forged or damaged");
    }
  });
  // snarkjs gives the hashes only to its logger, newest first.
  return messages
    .filter((message) => message.startsWith("contribution #"))
    .map((message) => message.replace(/\s/g, "").slice(-128))
    .reverse();
}

/** A file as snarkjs takes it from memory. It may write to the bytes, so they are a copy. */
export const inMemory = (bytes: Uint8Array) => ({ type: "mem", data: new Uint8Array(bytes) });

// Given a path, snarkjs would leave the file open.
const load = async (path: string) => inMemory(await readFile(path));

async function makeKey(failure: string, step: (out: object, logger: object) => Promise<unknown>): Promise<Buffer> {
  const out = { type: "mem", data: new Uint8Array(0) };
  await run(failure, (logger) => step(out, logger));
  return Buffer.from(out.data);
}

/** snarkjs reports most failures by logging an error and returning, so this logger throws. Returns the other messages. */
async function run(failure: string, step: (logger: object) => Promise<unknown>): Promise<string[]> {
  const messages: string[] = [];
  const logger = {
    debug() {},
    info: (message: string) => messages.push(message),
    error(message: string) {
      throw new Error(message.replace(/^INVALID: +/, ""));
    },
  };
  try {
    await withCurve(() => step(logger));
  } catch (cause) {
    throw new ListDaoError("BAD_PROVING_FILES", `${failure}: ${messageOf(cause)}`, { cause });
  }
  return messages;
}
