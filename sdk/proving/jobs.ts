// What a proving worker can be asked to do. No job depends on which worker has it, so one worker can do them all.
import { ListDaoError, messageOf } from "../common/errors";
import type { Blinding } from "./blinding";
import { divideKey } from "./divide-key";
import { proveWithSnarkjs } from "./fallback";
import {
  type FirstHalf,
  type FirstHalfKey,
  loadFirstHalf,
  loadSecondHalf,
  type SecondHalf,
  type SecondHalfKey,
} from "./halves";
import type { ProvingFiles } from "./manifest";
import { isValidProof, loadPairing } from "./pairing";
import type { Signals } from "./witness-generator";
import type { JobMessage, ReplyMessage } from "./worker-pool";
import { readZkey } from "./zkey";

const firstHalves = new Map<string, FirstHalf>();
const secondHalves = new Map<string, SecondHalf>();
const filesForSnarkjs = new Map<string, ProvingFiles>();

function loaded<Key>(keys: Map<string, Key>, keyId: string): Key {
  const key = keys.get(keyId);
  if (!key) throw new Error("The worker does not have the key");
  return key;
}

export const provingJobs = {
  /** Only makes the worker start. */
  start() {},
  divideKey,
  async loadFirstHalf(keyId: string, key: FirstHalfKey) {
    firstHalves.set(keyId, await loadFirstHalf(key));
  },
  async loadSecondHalf(keyId: string, key: SecondHalfKey) {
    secondHalves.set(keyId, await loadSecondHalf(key));
  },
  proveFirstHalf: (keyId: string, input: Signals, blinding: Blinding) =>
    loaded(firstHalves, keyId).prove(input, blinding),
  proveSecondHalf: (keyId: string, input: Signals, r: bigint) => loaded(secondHalves, keyId).prove(input, r),
  joinC: (keyId: string, parts: [Uint8Array, Uint8Array]) => loaded(firstHalves, keyId).joinC(parts),
  loadPairing,
  isValidProof,
  loadForSnarkjs(keyId: string, files: ProvingFiles) {
    filesForSnarkjs.set(keyId, files);
    return readZkey(files.zkey).verificationKey;
  },
  proveWithSnarkjs: (keyId: string, input: Signals) => proveWithSnarkjs(input, loaded(filesForSnarkjs, keyId)),
};

export type ProvingJobs = typeof provingJobs;

/** Never fails: an error is a reply too. */
export async function answer(jobs: object, { id, job, args }: JobMessage): Promise<ReplyMessage> {
  try {
    return { id, result: await Reflect.get(jobs, job)(...args) };
  } catch (error) {
    if (error instanceof ListDaoError) return { id, code: error.code, message: error.message };
    const advice = "free some memory, and check that the proving files are this release's";
    return { id, code: "PROVING_FAILED", message: `The proof could not be made (${messageOf(error)}): ${advice}` };
  }
}
