import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Response } from "express";

/** Sends a JSON array of any length between `before` and `after`. Nothing is sent until the first page is read. */
export async function streamArray(response: Response, pages: AsyncIterable<unknown[]>, before = "", after = "") {
  async function* text() {
    let lead = `${before}[`;
    for await (const page of pages) {
      if (page.length === 0) continue;
      yield lead + JSON.stringify(page).slice(1, -1);
      lead = ",";
    }
    yield `${lead === "," ? "" : lead}]${after}`;
  }
  const chunks = text();
  const first = await chunks.next();
  response.type("json").write(first.value);
  await pipeline(Readable.from(chunks), response);
}
