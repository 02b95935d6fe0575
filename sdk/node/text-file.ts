import { readFile } from "node:fs/promises";
import { type ErrorCode, ListDaoError, messageOf } from "../common/errors";

/** Reads a small file that a person may have saved: UTF-8, or UTF-16 with a byte-order mark, as Windows writes it. */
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

export function decodeText(bytes: Buffer): string {
  const mark = bytes.subarray(0, 2).toString("hex");
  return new TextDecoder(mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8").decode(bytes);
}

export async function readJsonFile(path: string, code: ErrorCode): Promise<unknown> {
  const text = await readTextFile(path, code);
  try {
    return JSON.parse(text);
  } catch {
    // The parser's message quotes the file, which may be a secret given by mistake.
    throw new ListDaoError(code, `${path} is not valid JSON`);
  }
}
