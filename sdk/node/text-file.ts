import { readFile } from "node:fs/promises";
import { type ErrorCode, ListDaoError, messageOf } from "../common/errors";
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

export function decodeText(bytes: Buffer): string {
  // With no byte-order mark, UTF-16 shows by the zero byte of its first character.
  const start = bytes.subarray(0, 2).toString("hex");
  const encoding = /^(fffe|..00)$/.test(start) ? "utf-16le" : /^(feff|00..)$/.test(start) ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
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
