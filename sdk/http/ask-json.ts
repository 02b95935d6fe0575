import { ListDaoError } from "../common/errors";
import { fetch } from "./fetch";
import { parseBody, readBodyWithin } from "./read-body";

const MOST_REPLY_BYTES = 1_000_000;

/** `whose` starts the error's sentence. */
export function parseServerUrl(url: string, whose: string): URL {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed && /^https?:$/.test(parsed.protocol) && !parsed.username && !parsed.password) return parsed;
  throw new ListDaoError("INVALID_INPUT", `${whose} URL starts with https:// or http://, and holds no password`);
}

interface Question {
  /** JSON, which makes it a POST. */
  body?: string | undefined;
  headers?: Record<string, string>;
  signal: AbortSignal;
  send?: typeof fetch | undefined;
}

/** One request to a stranger's server: no cookie or referrer goes with it, and no redirect is followed. */
export async function askJson(server: URL, path: string, { body, headers = {}, signal, send = fetch }: Question) {
  const url = new URL(server);
  url.pathname = url.pathname.replace(/\/+$/, "") + path;
  const response = await send(url, {
    ...(body ? { method: "POST", body, headers: { ...headers, "Content-Type": "application/json" } } : { headers }),
    credentials: "omit",
    referrerPolicy: "no-referrer",
    redirect: "error",
    signal,
  });
  return { response, reply: parseBody(await readBodyWithin(response, MOST_REPLY_BYTES)) };
}
