import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Store } from "../common/store";
import { replacePrivateFile } from "./durable-write";

/** A file for each key, which only its owner can read. */
export const folderStore = (folder: string): Store<Uint8Array> => ({
  get: (key) =>
    readFile(join(folder, key)).catch((error: NodeJS.ErrnoException) =>
      error.code === "ENOENT" ? undefined : Promise.reject(error),
    ),
  async set(key, bytes) {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await replacePrivateFile(join(folder, key), bytes);
  },
});
