// Hands a proof's work to the workers. It does nothing slow itself, so it may run in a page.
import { ListDaoError } from "../common/errors";
import { hasSimd } from "../kernels/module";
import { drawBlinding } from "./blinding";
import type { ProvingFiles } from "./manifest";
import type { ProofPoints, VerificationKey } from "./pairing";
import { splitTables } from "./split-tables";
import type { Signals } from "./witness-generator";
import type { WorkerPool } from "./worker-pool";
import { type ProvingKey, readZkey } from "./zkey";

const [FIRST, SECOND] = [0, 1];

/** Proves that `input` satisfies the circuit with these public signals, and checks the proof. */
export type Prover = (input: Signals, publicSignals: readonly bigint[]) => Promise<ProofPoints>;

/** Starts the workers, which can then load their code while the key is read. It never fails: the proof will. */
export async function startWorkers(pool: WorkerPool): Promise<void> {
  await Promise.allSettled([pool.run(FIRST, "loadPairing"), hasSimd() && pool.run(SECOND, "start")]);
}

/** `keyId` must differ for different files, as workers load each key once. */
export function loadProver(pool: WorkerPool, keyId: string, files: ProvingFiles): Promise<Prover> {
  return pool.once(keyId, async () => {
    const key = readZkey(files.zkey);
    const prove = hasSimd()
      ? await loadHalves(pool, keyId, splitTables(files.wasm), key)
      : (input: Signals) => pool.run(FIRST, "proveWithSnarkjs", input, files);
    return checked(pool, prove, key.verificationKey);
  });
}

export const verifyOn = (pool: WorkerPool, key: VerificationKey, proof: ProofPoints, signals: readonly bigint[]) =>
  pool.run(FIRST, "isValidProof", key, proof, signals);

function checked(pool: WorkerPool, prove: (input: Signals) => Promise<ProofPoints>, key: VerificationKey): Prover {
  return async (input, publicSignals) => {
    const proof = await prove(input);
    if (await verifyOn(pool, key, proof, publicSignals)) return proof;
    throw new ListDaoError(
      "PROVING_FAILED",
      "The proof did not pass its check, and was not used: see that the proving files are whole and of one circuit",
    );
  };
}

async function loadHalves(pool: WorkerPool, keyId: string, wasm: Uint8Array, key: ProvingKey) {
  const { signalCount, publicCount, domainSize, alpha1, beta1, beta2, delta1, delta2, terms, a, b1, b2, c, h } = key;
  await Promise.all([
    pool.run(FIRST, "loadFirstHalf", keyId, {
      signalCount,
      ...sendable({ wasm, alpha1, beta2, delta1, delta2, a, b2 }),
    }),
    pool.run(SECOND, "loadSecondHalf", keyId, {
      ...{ signalCount, publicCount, domainSize },
      ...sendable({ wasm, beta1, terms, b1, c, h }),
    }),
  ]);

  return async (input: Signals): Promise<ProofPoints> => {
    const blinding = drawBlinding();
    const [{ a, b, partOfC }, restOfC] = await Promise.all([
      pool.run(FIRST, "proveFirstHalf", keyId, input, blinding),
      pool.run(SECOND, "proveSecondHalf", keyId, input, blinding.r),
    ]);
    return { a, b, c: await pool.run(FIRST, "joinC", keyId, [partOfC, restOfC]) };
  };
}

/** Sending a view would copy the whole file that is behind it, unless that is in shared memory. */
function sendable<Name extends string>(views: Record<Name, Uint8Array>): Record<Name, Uint8Array> {
  const entries = Object.entries<Uint8Array>(views).map(([name, view]) => [
    name,
    view.buffer instanceof ArrayBuffer && view.length < view.buffer.byteLength ? new Uint8Array(view) : view,
  ]);
  return Object.fromEntries(entries);
}
