import { type ErrorCode, ListDaoError, messageOf } from "../common/errors";
import { fetch } from "./fetch";

/** For a file that is not itself a web page. */
export async function download(url: string, what: string, code: ErrorCode): Promise<Uint8Array> {
  let missing: string;
  try {
    const response = await fetch(url);
    if (response.ok) {
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (!isWebPage(bytes)) return bytes;
      missing = "the server gave a web page in its place";
    } else if (response.status === 404) missing = "HTTP 404";
    else throw new Error(`HTTP ${response.status}`);
  } catch (cause) {
    throw new ListDaoError(code, `Cannot download ${what} (${messageOf(cause)}): check its URL`, { cause });
  }
  // A query may hold a token.
  const place = url.replace(/[?#].*/, "");
  throw new ListDaoError(code, `Cannot download ${what}: it is missing at ${place} (${missing}), so serve it there`);
}

/** Development servers and hosts of one-page apps answer for any unknown path with their index page, and HTTP 200. */
const isWebPage = (bytes: Uint8Array) => /^\s*</.test(new TextDecoder().decode(bytes.subarray(0, 256)));
