import { constants, existsSync } from "node:fs";
import { access, mkdir, rename } from "node:fs/promises";
import { dirname, resolve, sep } from "node:path";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { writeWholeFile } from "../../sdk/node/durable-write";

/** `deployments/x.json` and `journal` give `deployments/x.journal.json`. */
export const besideFile = (file: string, label: string): string => `${file.replace(/\.json$/i, "")}.${label}.json`;

/** Writes a file that must not exist yet. */
export const createJsonFile = (path: string, content: unknown): Promise<void> =>
  writeJson(path, content, { mustBeNew: true });

export const replaceJsonFile = (path: string, content: unknown): Promise<void> => writeJson(path, content);

/** Refuses a path whose folder can neither be written to nor made. It writes nothing. */
export async function requireWritable(path: string): Promise<void> {
  let folder = dirname(resolve(path));
  while (!existsSync(folder)) folder = dirname(folder);
  // With the separator, a file in the folder's place fails too.
  await access(folder + sep, constants.W_OK).catch((cause) => {
    throw cannotWrite(path, cause);
  });
}

export const cannotWrite = (path: string, cause: unknown) =>
  new ListDaoError("INVALID_DEPLOYMENT", `Cannot write ${path}: ${messageOf(cause)}`, { cause });

/** Moves a file out of the way, and says where to. */
export async function setAside(path: string): Promise<string> {
  const aside = besideFile(path, `old-${new Date().toISOString().replace(/[-:.]/g, "")}`);
  await rename(path, aside);
  return aside;
}

async function writeJson(path: string, content: unknown, options?: { mustBeNew: boolean }): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeWholeFile(path, `${JSON.stringify(content, null, 2)}\n`, options);
  } catch (cause) {
    throw cannotWrite(path, cause);
  }
}
