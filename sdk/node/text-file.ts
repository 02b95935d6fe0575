import { readFile } from "node:fs/promises";
import { type ErrorCode, ListDaoError, messageOf } from "../common/errors";
import { decodeText } from "../common/text";
import { jsonFaultOf } from "./json-syntax";

/** Reads a small file that a person may have saved: UTF-8, or UTF-16 as Windows writes it. */
export async function readTextFile(path: string, code: ErrorCode): Promise<string> {
  let bytes: Buffer;
  try {
    bytes = await readFile(path);
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code === "ENOENT" ? "there is no such file" : messageOf(cause);
    throw new ListDaoError(code, `Cannot read ${path}: ${reason}`, { cause });
  }
  return decodeText(bytes);
}

/** A repeated key is refused: `JSON.parse` would drop its first value in silence. */
export async function readJsonFile(path: string, code: ErrorCode): Promise<unknown> {
  const text = await readTextFile(path, code);
  let fault: string | undefined;
  try {
    fault = jsonFaultOf(text);
    if (!fault) return JSON.parse(text);
  } catch {
    // The parser's message quotes the file, which may be a secret given by mistake.
  }
  throw new ListDaoError(code, `${path} ${fault ?? "is not valid JSON"}`);
}
