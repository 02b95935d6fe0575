import { open } from "node:fs/promises";
import { join } from "node:path";
import { ListDaoError, messageOf } from "../common/errors";
import {
  checkProvingFiles,
  KEY_FILES,
  type KeyManifest,
  keyManifestSchema,
  type ProvingFiles,
} from "../proving/manifest";
import { PACKAGE_DIR } from "./package-dir";

export const SHIPPED_KEY_DIR = join(PACKAGE_DIR, "circuits", "keys");

export async function readKeyManifest(dir = SHIPPED_KEY_DIR): Promise<KeyManifest> {
  const text = (await readKeyFile(dir, KEY_FILES.manifest)).toString();
  try {
    return keyManifestSchema.parse(JSON.parse(text));
  } catch (cause) {
    throw new ListDaoError("BAD_PROVING_FILES", `${join(dir, KEY_FILES.manifest)} is not a key manifest`, { cause });
  }
}

/** Reads the witness generator and the proving key, and checks both against the manifest beside them. */
export async function loadProvingFiles(dir = SHIPPED_KEY_DIR): Promise<ProvingFiles> {
  const manifest = await readKeyManifest(dir);
  const [wasm, zkey] = await Promise.all([readKeyFile(dir, KEY_FILES.wasm), readKeyFile(dir, KEY_FILES.zkey)]);
  return checkProvingFiles({ wasm, zkey }, manifest);
}

export async function readKeyFile(dir: string, name: string): Promise<Buffer> {
  try {
    return await readShared(join(dir, name));
  } catch (cause) {
    const isMissing = (cause as NodeJS.ErrnoException).code === "ENOENT";
    const why = isMissing ? `${name} is missing from ${dir}` : messageOf(cause);
    throw new ListDaoError("BAD_PROVING_FILES", `Cannot read the proving files: ${why}`, { cause });
  }
}

/** Into memory that threads can share, so that a key is never copied for them. */
async function readShared(path: string): Promise<Buffer> {
  const file = await open(path);
  try {
    const bytes = Buffer.from(new SharedArrayBuffer((await file.stat()).size));
    let length = 0;
    for (;;) {
      const { bytesRead } = await file.read(bytes, length, bytes.length - length);
      if (bytesRead === 0) return bytes.subarray(0, length);
      length += bytesRead;
    }
  } finally {
    await file.close();
  }
}
