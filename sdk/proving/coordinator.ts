// Hands a proof's work to the workers. It does nothing slow itself, so it may run in a page.
import { ListDaoError } from "../common/errors";
import { hasSimd } from "../kernels/module";
import { drawBlinding } from "./blinding";
import type { ProvingFiles } from "./manifest";
import type { ProofPoints, VerificationKey } from "./pairing";
import type { Signals } from "./witness-generator";
import type { WorkerPool } from "./worker-pool";

const [FIRST, SECOND] = [0, 1];

/** Proves that `input` satisfies the circuit with these public signals, and checks the proof. */
export type Prover = (input: Signals, publicSignals: readonly bigint[]) => Promise<ProofPoints>;

/** Starts the workers, which can then load their code while the key is read. It never fails: the proof will. */
export async function startWorkers(pool: WorkerPool): Promise<void> {
  await Promise.allSettled([pool.run(FIRST, "loadPairing"), hasSimd() && pool.run(SECOND, "start")]);
}

/** `keyId` must differ for different files, as workers load each key once. Files that are not shared move to them. */
export function loadProver(pool: WorkerPool, keyId: string, files: ProvingFiles): Promise<Prover> {
  return pool.once(keyId, async () => {
    if (hasSimd()) {
      const { first, second, verificationKey } = await pool.run(SECOND, "divideKey", files);
      await Promise.all([
        pool.run(FIRST, "loadFirstHalf", keyId, first),
        pool.run(SECOND, "loadSecondHalf", keyId, second),
      ]);
      return checked(pool, verificationKey, (input) => proveInHalves(pool, keyId, input));
    }
    const verificationKey = await pool.run(FIRST, "loadForSnarkjs", keyId, files);
    return checked(pool, verificationKey, (input) => pool.run(FIRST, "proveWithSnarkjs", keyId, input));
  });
}

export const verifyOn = (pool: WorkerPool, key: VerificationKey, proof: ProofPoints, signals: readonly bigint[]) =>
  pool.run(FIRST, "isValidProof", key, proof, signals);

function checked(pool: WorkerPool, key: VerificationKey, prove: (input: Signals) => Promise<ProofPoints>): Prover {
  return async (input, publicSignals) => {
    const proof = await prove(input);
    if (await verifyOn(pool, key, proof, publicSignals)) return proof;
    throw new ListDaoError(
      "PROVING_FAILED",
      "The proof did not pass its check, and was not used: check that the proving files are undamaged and belong to the same circuit",
    );
  };
}

async function proveInHalves(pool: WorkerPool, keyId: string, input: Signals): Promise<ProofPoints> {
  const blinding = drawBlinding();
  const [{ a, b, partOfC }, restOfC] = await Promise.all([
    pool.run(FIRST, "proveFirstHalf", keyId, input, blinding),
    pool.run(SECOND, "proveSecondHalf", keyId, input, blinding.r),
  ]);
  return { a, b, c: await pool.run(FIRST, "joinC", keyId, [partOfC, restOfC]) };
}
