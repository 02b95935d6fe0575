import { ListDaoError } from "../common/errors";
import type { Platform } from "../wallet/open";
import { download } from "./download";
import { indexedDbStore } from "./indexed-db-store";
import { workerProvingService } from "./worker-service";

export const browserPlatform: Platform = {
  async readDeployment(url) {
    const text = new TextDecoder().decode(await download(url, "the deployment file", "INVALID_DEPLOYMENT"));
    try {
      return JSON.parse(text);
    } catch {
      throw new ListDaoError("INVALID_DEPLOYMENT", "The deployment file is not valid JSON: check its URL");
    }
  },
  openStore: indexedDbStore,
  createProver: workerProvingService,
};
