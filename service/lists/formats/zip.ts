import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { fromBuffer, type Entry as ZipEntry, type ZipFile } from "yauzl";
import { BadList } from "./listing";

const MAX_PARTS = 10_000;

const damaged = (why = "") => new BadList(`is a cut-off or damaged xlsx or zip file${why && `: ${why}`}`);

/** A zip archive, whose files are streamed. Paths are in lower case. */
export class Archive {
  private unpacked = 0;

  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, ZipEntry>,
  ) {}

  static async open(bytes: Buffer): Promise<Archive> {
    try {
      const zip = await promisify<Buffer, ZipFile>(fromBuffer)(bytes);
      const entries = new Map<string, ZipEntry>();
      await new Promise((resolve, reject) => {
        zip.on("end", resolve).on("error", reject);
        zip.on("entry", (entry: ZipEntry) => {
          if (entries.size < MAX_PARTS) entries.set(entry.fileName.toLowerCase(), entry);
        });
      });
      return new Archive(zip, entries);
    } catch {
      throw damaged();
    }
  }

  get paths(): string[] {
    return [...this.entries.keys()];
  }

  /** `maxBytes` is for all that is unpacked from this archive. */
  async *unpack(path: string, maxBytes: number): AsyncGenerator<Buffer> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) throw damaged("one of its parts is missing");
    // The stated size can be trusted: yauzl fails a part as soon as it unpacks to more.
    this.unpacked += entry.uncompressedSize;
    if (this.unpacked > maxBytes) throw new BadList(`unpacks to more than the limit of ${maxBytes / 1e6} MB`);
    let checksum = 0;
    try {
      const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
        this.zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
      );
      for await (const chunk of stream) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch {
      throw damaged();
    }
    if (checksum !== entry.crc32) throw damaged("a checksum is wrong");
  }
}
