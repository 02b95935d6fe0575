import { ListDaoError } from "../common/errors";
import { checkKeyFile, KEY_FILES, type KeyManifest } from "./manifest";
import type { ProvingService } from "./service";

/** Where a key's files come from. They are checked against the manifest before any use. */
export interface KeySource {
  manifest(): Promise<KeyManifest>;
  read(fileName: string): Promise<Uint8Array>;
}

/** Proves in this thread and snarkjs's. That library is loaded only now, as it takes longer than a sync. */
export function localProvingService(source: KeySource): ProvingService {
  const load = async (name: "wasm" | "zkey" | "verificationKey") =>
    checkKeyFile(name, await source.read(KEY_FILES[name]), await source.manifest());
  let files: Promise<[Uint8Array, Uint8Array]> | undefined;
  const loadFiles = () => {
    files ??= Promise.all([load("wasm"), load("zkey")]).catch((error: unknown) => {
      files = undefined;
      throw error;
    });
    return files;
  };

  return {
    async warmUp() {
      await Promise.allSettled([loadFiles(), import("./prover").then(({ warmUpCurve }) => warmUpCurve())]);
    },
    async prove(input) {
      const [[wasm, zkey], { prove }] = await Promise.all([loadFiles(), import("./prover")]);
      return prove(input, { wasm, zkey }).catch((cause: unknown) => {
        const message =
          "The proof could not be made: free some memory, and check that the proving files are this release's";
        throw new ListDaoError("PROVING_FAILED", message, { cause });
      });
    },
    async verify(proof, context) {
      const [key, { verify }] = await Promise.all([load("verificationKey"), import("./prover")]);
      return verify(proof, context, JSON.parse(new TextDecoder().decode(key)));
    },
    close() {
      files = undefined;
    },
  };
}
