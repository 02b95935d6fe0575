import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { decodeText } from "../../sdk/node/text-file";

export type Texts = Readonly<Partial<Record<string, string>>>;

/** It is never copied into the environment: tests must not see it. */
export function readEnvFile(path = ".env"): Texts {
  try {
    return parseEnv(decodeText(readFileSync(path))) as Texts;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOENT") return {};
    throw new ListDaoError("INVALID_SETTING", `Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}
