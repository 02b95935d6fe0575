import { checkKeyFile, KEY_FILES, type KeyManifest } from "./manifest";
import { pooledProvingService } from "./pooled-service";
import type { ProvingService } from "./service";
import { inThisThread } from "./this-thread";

/** Where a key's files come from. They are checked against the manifest before any use. */
export interface KeySource {
  manifest(): Promise<KeyManifest>;
  read(fileName: string): Promise<Uint8Array>;
}

/** Reads and hashes the files in this thread, and proves in `pool`. */
export function localProvingService(source: KeySource, pool = inThisThread): ProvingService {
  return pooledProvingService({
    pool,
    manifest: () => source.manifest(),
    load: async (name, manifest) => checkKeyFile(name, await source.read(KEY_FILES[name]), manifest),
  });
}
