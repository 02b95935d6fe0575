import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { MAX_XML_BYTES } from "./formats/limits";
import { BadList, type Choice } from "./formats/listing";
import { type Content, parseList } from "./formats/parse";

/** Longer than the coarsest clock of a file system, FAT's 2 s. */
const SETTLE_MS = 2500;

const FILE_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EACCES: "permission is denied",
};

/** Reads a list from a file, and gives the same content for as long as the file holds the same bytes. */
export function fileLoader(path: string, choice: Choice): (signal: AbortSignal) => Promise<Content> {
  let last:
    | { fingerprint: string; seenAt: number; checkedAt: number; digest: string; outcome: Content | BadList }
    | undefined;

  async function load(signal: AbortSignal): Promise<Content | BadList> {
    const fingerprint = await fingerprintOf(path);
    // Two writes within one tick of the clock leave the same fingerprint, so it is trusted only once the bytes
    // have been compared after that tick was surely over.
    if (last?.fingerprint === fingerprint && last.checkedAt - last.seenAt > SETTLE_MS) return last.outcome;
    const checkedAt = performance.now();
    const digest = await withStream(path, signal, digestOf);
    const outcome =
      last?.digest === digest
        ? last.outcome
        : await withStream(path, signal, (chunks) => parseList(chunks, choice)).catch(keepBadList);
    if ((await fingerprintOf(path)) !== fingerprint) return new BadList("changed while it was being read");
    last = {
      fingerprint,
      seenAt: last?.fingerprint === fingerprint ? last.seenAt : checkedAt,
      checkedAt,
      digest,
      outcome,
    };
    return outcome;
  }

  return async (signal) => {
    const outcome = await load(signal).catch((error: NodeJS.ErrnoException) => {
      if (!error.syscall) throw error;
      return new BadList(`cannot be read: ${FILE_ERRORS[error.code ?? ""] ?? error.code}`);
    });
    if (outcome instanceof BadList) throw outcome;
    return outcome;
  };
}

async function fingerprintOf(path: string): Promise<string> {
  const stats = await stat(path, { bigint: true });
  if (!stats.isFile()) throw new BadList(`is ${stats.isDirectory() ? "a folder" : "a pipe or a device"}, not a file`);
  if (stats.size > MAX_XML_BYTES) throw new BadList(`is larger than the limit of ${MAX_XML_BYTES / 1e6} MB`);
  return [stats.dev, stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join();
}

async function withStream<T>(path: string, signal: AbortSignal, use: (chunks: AsyncIterable<Buffer>) => Promise<T>) {
  // An abort between two reads has no listener yet. The next read reports it.
  const stream = createReadStream(path, { signal }).on("error", () => {});
  try {
    return await use(stream);
  } finally {
    stream.destroy();
  }
}

async function digestOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

/** A bad file is remembered like a good one, so that it is not parsed again in every round. */
function keepBadList(error: unknown): BadList {
  if (error instanceof BadList) return error;
  throw error;
}
