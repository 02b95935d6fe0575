import { localProvingService } from "../proving/local-service";
import { parseKeyManifest } from "../proving/manifest";
import type { Platform } from "../wallet/open";
import { readDeployment } from "./deployment-file";
import { folderStore } from "./folder-store";
import { readKeyFile, readKeyManifest, SHIPPED_KEY_DIR } from "./proving-files";
import { provingThreads } from "./proving-threads";

export const nodePlatform: Platform = {
  readDeployment,
  openStore: folderStore,
  createProver: ({ provingFiles = SHIPPED_KEY_DIR, keyManifest }) =>
    localProvingService(
      {
        manifest: async () => (keyManifest ? parseKeyManifest(keyManifest) : readKeyManifest(provingFiles)),
        read: (name) => readKeyFile(provingFiles, name),
      },
      provingThreads,
    ),
};
