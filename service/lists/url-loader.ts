import { createHash } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { HttpClient } from "../http-client/client";
import { MAX_XML_BYTES } from "./formats/limits";
import { BadList, type Choice } from "./formats/listing";
import { type Content, parseList } from "./formats/parse";
import { refusePage, refuseShortCount } from "./paging";

const NOT_MODIFIED = 304;
/** Without this, a PostgREST server cuts a reply at its limit of rows and does not say so. */
const ASK_FOR_TOTAL = { prefer: "count=exact" };

/** Downloads a list, and gives the same content for as long as the server has the same bytes. */
export function urlLoader(url: URL, choice: Choice): (signal: AbortSignal) => Promise<Content> {
  const client = new HttpClient({ timeoutMs: 600_000, attempts: 3, backoffMs: 250, maxBytes: MAX_XML_BYTES });
  let last: { conditions: Record<string, string>; digest: string; content: Content } | undefined;

  return (signal) =>
    client.download(
      { url, headers: { ...ASK_FOR_TOTAL, ...last?.conditions }, expect: [NOT_MODIFIED], signal },
      async (reply) => {
        // A first page stays the same when a second one appears, so the headers of a 304 count too.
        refusePage(reply.headers);
        if (reply.status === NOT_MODIFIED && last && Object.keys(last.conditions).length > 0) {
          refuseShortCount(reply.headers, last.content);
          return last.content;
        }
        if (reply.status !== 200) throw new BadList(`did not come whole: the server's status was ${reply.status}`);
        const hash = createHash("sha256");
        async function* hashed() {
          for await (const chunk of reply.body) {
            hash.update(chunk);
            yield chunk;
          }
        }
        const content = await parseList(hashed(), choice);
        refuseShortCount(reply.headers, content);
        const digest = hash.digest("hex");
        last = {
          conditions: conditionsOf(reply.headers),
          digest,
          content: last?.digest === digest ? last.content : content,
        };
        return last.content;
      },
    );
}

/** Dates count whole seconds, and many servers build the tag from one: a copy that new could change unseen. */
function conditionsOf({ etag, date = "", "last-modified": modified }: IncomingHttpHeaders): Record<string, string> {
  if (modified && !((Date.parse(date) || Date.now()) - Date.parse(modified) > 1000)) return {};
  if (etag) return { "if-none-match": etag };
  return modified ? { "if-modified-since": modified } : {};
}
