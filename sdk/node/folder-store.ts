import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Store } from "../store";

/** A file for each key, which only its owner can read. Each is written beside its place and then moved there. */
export const folderStore = (folder: string): Store<Uint8Array> => ({
  get: (key) =>
    readFile(join(folder, key)).catch((error: NodeJS.ErrnoException) =>
      error.code === "ENOENT" ? undefined : Promise.reject(error),
    ),
  async set(key, bytes) {
    const draft = join(folder, `${key}.${randomUUID()}.tmp`);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    try {
      await writeFile(draft, bytes, { mode: 0o600, flush: true });
      await rename(draft, join(folder, key));
    } finally {
      await rm(draft, { force: true });
    }
  },
});
