import { isUtf8 } from "node:buffer";

const HEAD_BYTES = 4096;
const MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
  ["efbbbf", "utf-8"],
] as const;

/** Looks at the start of a stream, and gives the stream back whole. */
export async function peek(chunks: AsyncIterable<Buffer>): Promise<{ head: Buffer; chunks: AsyncIterable<Buffer> }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head: head.subarray(0, HEAD_BYTES), chunks: whole() };
}

/**
 * Text in any Unicode encoding, or else in Windows-1252. Addresses are ASCII, so taking one code page for another
 * can garble a name in the evidence, but not an address.
 */
export async function decode(bytes: Buffer): Promise<string> {
  const encoding = unicodeEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : "windows-1252");
  if (encoding === "utf-8") return new TextDecoder().decode(bytes);
  return (await import("iconv-lite")).decode(bytes, encoding);
}

/** Like `decode`, piece by piece. */
export async function* decodePieces(stream: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const { head, chunks } = await peek(stream);
  if (unicodeEncoding(head)) return yield* await decodeStream(chunks);
  const textOf = async (bytes: Buffer) =>
    isUtf8(bytes) ? bytes.toString() : (await import("iconv-lite")).decode(bytes, "windows-1252");
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([held, chunk]);
    // A character of UTF-8 that starts in the last three bytes may go on in the next chunk.
    const tail = Math.max(bytes.length - 3, 0);
    const start = bytes.subarray(tail).findIndex((byte) => byte >= 0xc0);
    held = bytes.subarray(start < 0 ? bytes.length : tail + start);
    yield await textOf(bytes.subarray(0, bytes.length - held.length));
  }
  yield await textOf(held);
}

/** The text of an XML document, which may declare its encoding. */
export async function decodeStream(stream: AsyncIterable<Buffer>): Promise<AsyncIterable<string>> {
  const { encodingExists, getDecoder } = await import("iconv-lite");
  const { head, chunks } = await peek(stream);
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(head.toString("latin1"))?.[1] ?? "";
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
  const isCodePage = encodingExists(declared) && !/^(utf|ucs)/i.test(declared);
  const decoder = getDecoder(unicodeEncoding(head) ?? (isCodePage ? declared : "utf-8"));
  return (async function* () {
    for await (const chunk of chunks) yield decoder.write(chunk);
    yield decoder.end() ?? "";
  })();
}

/** By the byte-order mark, or by where the zeros fall in text that is mostly ASCII. */
function unicodeEncoding(bytes: Buffer): (typeof MARKS)[number][1] | undefined {
  const start = bytes.subarray(0, 4).toString("hex");
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  const head = bytes.subarray(0, HEAD_BYTES);
  const zeros = [0, 1, 2, 3].map((place) => head.filter((byte, index) => byte === 0 && index % 4 === place).length);
  const pattern = zeros.map((count) => (count > head.length / 12 ? "0" : "x")).join("");
  return ({ x000: "utf-32le", "000x": "utf-32be", x0x0: "utf-16le", "0x0x": "utf-16be" } as const)[pattern];
}
