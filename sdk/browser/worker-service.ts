import shippedManifest from "../../circuits/keys/manifest.json";
import { ListDaoError } from "../common/errors";
import { checkKeyHash, KEY_FILES, parseKeyManifest } from "../proving/manifest";
import { pooledProvingService } from "../proving/pooled-service";
import type { ProvingOptions, ProvingService } from "../proving/service";
import { type BrowserPool, browserPool } from "./workers";

/**
 * Proves in workers, so that the page stays alive. The files' hashes come from the bundle and not from the files' host:
 * a witness generator is given the spend key, so a false one could steal it.
 */
export function workerProvingService({ provingFiles, keyManifest, createWorker }: ProvingOptions): ProvingService {
  let pool: BrowserPool | undefined;

  const service = pooledProvingService({
    pool() {
      if (!createWorker || !provingFiles) {
        const message = "Proofs in a browser need the options `createWorker` and `provingFiles`";
        throw new ListDaoError("INVALID_INPUT", message);
      }
      if (!pool || pool.isStopped) pool = browserPool(createWorker);
      return pool;
    },
    manifest: async () => parseKeyManifest(keyManifest ?? shippedManifest),
    async load(name, manifest, workers) {
      const url = new URL(KEY_FILES[name], new URL(`${provingFiles}`.replace(/\/?$/, "/"), location.href));
      const { bytes, hash } = await workers.run(0, "downloadKeyFile", url.href, KEY_FILES[name]);
      checkKeyHash(name, hash, manifest);
      return bytes;
    },
  });

  return {
    ...service,
    close() {
      service.close();
      pool?.stop("The wallet was closed before the proof was done");
    },
  };
}
