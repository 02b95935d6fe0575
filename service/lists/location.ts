import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ListDaoError } from "../../sdk/common/errors";

/** Where a list is. Only `name` may be shown. */
export type Location = { name: string; path: string } | { name: string; url: URL };

/** The distinct locations, in order. */
export function parseLocations(texts: readonly string[]): Location[] {
  const locations = new Map<string, Location>();
  for (const [index, text] of texts.entries()) {
    // The entry is never quoted: a mistyped URL holds the same keys as a right one.
    const invalid = (why: string) => new ListDaoError("INVALID_SETTING", `BLOCKLISTS: entry ${index + 1} ${why}`);
    const location = parseLocation(text.trim());
    if (!location) throw invalid("is neither a file's path nor a valid http or https URL");
    const twin = locations.get(location.name);
    if (twin && "url" in twin && "url" in location && twin.url.href !== location.url.href) {
      throw invalid("would have the same name as an earlier one: end each URL with a #name of its own");
    }
    locations.set(location.name, location);
  }
  return [...locations.values()];
}

function parseLocation(text: string): Location | undefined {
  if (/^https?:\/\//i.test(text)) return URL.canParse(text) ? urlLocation(new URL(text)) : undefined;
  let path = text.replace(/^~(?=[/\\])/, homedir);
  if (/^file:\/\//i.test(text)) {
    try {
      path = fileURLToPath(text);
    } catch {
      return undefined;
    }
  } else if (text === "" || /\w\w:\/|^https?\/\/|[?&]\w+=|\p{Cc}/iu.test(text)) {
    return undefined;
  }
  // Links are not followed: swapping one is how a file is replaced in one step, and the name must outlive that.
  return { name: resolve(path), path: resolve(path) };
}

/** The origin, then the operator's `#name` or a digest of the rest. A new password keeps the name. */
function urlLocation(url: URL): Location {
  const digest = createHash("sha256").update(`${url.username} ${url.origin}${url.pathname}${url.search}`).digest("hex");
  return { name: `${url.origin}${/^#[\w.-]{1,40}$/.test(url.hash) ? url.hash : `#${digest.slice(0, 12)}`}`, url };
}
