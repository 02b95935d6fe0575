import { randomUUID } from "node:crypto";
import { link, open, rename, rm, writeFile } from "node:fs/promises";

interface WriteOptions {
  mode?: number;
  /** Fail, and leave the old file, if there is one. */
  mustBeNew?: boolean;
}

/** After a crash at any step, the file is either the old one or the new one. No reader sees a part. */
export async function writeWholeFile(
  path: string,
  content: string | Uint8Array,
  { mode, mustBeNew }: WriteOptions = {},
): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await writeFile(draft, content, { flag: "wx", mode, flush: true });
    await (mustBeNew ? link : rename)(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Writes a whole file that only its owner can read. */
export const replacePrivateFile = (path: string, content: string | Uint8Array): Promise<void> =>
  writeWholeFile(path, content, { mode: 0o600 });

/** Makes a folder's entries outlast a power cut. Windows has no such call. */
export async function flushFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}
