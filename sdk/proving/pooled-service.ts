import { loadProver, type Prover, startWorkers, verifyOn } from "./coordinator";
import type { KeyFileName, KeyManifest } from "./manifest";
import { pointsOf, proveSpend, publicSignalsOf, verificationKeyOf } from "./proof";
import type { ProvingService } from "./service";
import type { WorkerPool } from "./worker-pool";

interface Platform<Pool> {
  /** The workers in use, or new ones once those have stopped. */
  pool(): Pool;
  manifest(): Promise<KeyManifest>;
  /** Throws unless the file matches the manifest. */
  load(name: KeyFileName, manifest: KeyManifest, pool: Pool): Promise<Uint8Array>;
}

/** The `ProvingService` of every platform. */
export function pooledProvingService<Pool extends WorkerPool>(platform: Platform<Pool>): ProvingService {
  let loaded: { pool: Pool; prover: Promise<Prover> } | undefined;

  async function loadInto(pool: Pool): Promise<Prover> {
    void pool.once("start", () => startWorkers(pool));
    const manifest = await platform.manifest();
    const load = (name: KeyFileName) => platform.load(name, manifest, pool);
    const [wasm, zkey] = await Promise.all([load("wasm"), load("zkey")]);
    return loadProver(pool, manifest.sha256.wasm + manifest.sha256.zkey, { wasm, zkey });
  }

  async function prover(): Promise<Prover> {
    const pool = platform.pool();
    const current = loaded?.pool === pool ? loaded : { pool, prover: loadInto(pool) };
    loaded = current;
    return current.prover.catch((error: unknown) => {
      if (loaded === current) loaded = undefined;
      throw error;
    });
  }

  return {
    async warmUp() {
      await prover().catch(() => undefined);
    },
    prove: async (input) => proveSpend(await prover(), input),
    async verify(proof, context) {
      const pool = platform.pool();
      const file = await platform.load("verificationKey", await platform.manifest(), pool);
      const verificationKey = verificationKeyOf(JSON.parse(new TextDecoder().decode(file)));
      return verifyOn(pool, verificationKey, pointsOf(proof), publicSignalsOf(proof, context));
    },
    close() {
      loaded = undefined;
    },
  };
}
