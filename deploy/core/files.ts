import { randomUUID } from "node:crypto";
import { link, mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { ListDaoError, messageOf } from "../../sdk/errors";

/** `deployments/x.json` and `journal` give `deployments/x.journal.json`. */
export const besideFile = (file: string, label: string): string => `${file.replace(/\.json$/i, "")}.${label}.json`;

/** Writes a file that must not exist yet. */
export const createJsonFile = (path: string, content: unknown): Promise<void> => writeWhole(path, content, link);

export const replaceJsonFile = (path: string, content: unknown): Promise<void> => writeWhole(path, content, rename);

/** Moves a file out of the way, and says where to. */
export async function setAside(path: string): Promise<string> {
  const aside = besideFile(path, `old-${new Date().toISOString().replace(/[-:.]/g, "")}`);
  await rename(path, aside);
  return aside;
}

// A crash leaves the old content or the new, never a part.
async function writeWhole(path: string, content: unknown, publish: typeof rename): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(draft, `${JSON.stringify(content, null, 2)}\n`, { flush: true });
    await publish(draft, path).finally(() => rm(draft, { force: true }));
  } catch (cause) {
    throw new ListDaoError("INVALID_DEPLOYMENT", `Cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}
