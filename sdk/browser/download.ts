import { type ErrorCode, ListDaoError, messageOf } from "../common/errors";
import { fetch } from "./fetch";

export async function download(url: string, what: string, code: ErrorCode): Promise<Uint8Array> {
  try {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    return new Uint8Array(await response.arrayBuffer());
  } catch (cause) {
    throw new ListDaoError(code, `Cannot download ${what} (${messageOf(cause)}): check its URL`, { cause });
  }
}
