import { decode, peek } from "./encoding";
import { MAX_XML_BYTES } from "./limits";
import { BadList, type Choice, type Listing, printable } from "./listing";
import { officialReader } from "./official";
import type { Archive } from "./zip";

const MAX_FILES = 20;

/** The one official list in an archive, as OFAC serves its XML and the NBCTF its tables. */
export async function readOfficialZip(archive: Archive, choice: Choice): Promise<Listing> {
  const notOne = (why: string) => new BadList(`is a zip archive but no xlsx file, and ${why}: unpack or export it`);
  const paths = archive.paths.filter((path) => !/\/$|^__macosx\//.test(path));
  if (paths.length > MAX_FILES) throw notOne(`holds more than ${MAX_FILES} files`);
  if (paths.includes("mimetype") || paths.includes("[content_types].xml")) throw notOne("is a document");
  let listing: Listing | undefined;
  const skipped: string[] = [];
  for (const path of paths) {
    const bytes = archive.unpack(path, MAX_XML_BYTES);
    try {
      const { head, chunks } = await peek(bytes);
      const read = /\.(xml|csv|json)$/.test(path) && officialReader(await decode(head));
      if (read && listing) throw notOne("holds several official lists");
      if (read) listing = await read(chunks, choice);
      else skipped.push(path);
    } finally {
      await bytes.return(undefined);
    }
  }
  if (!listing) throw notOne("holds no official list");
  for (const path of skipped)
    listing.warn(`"${printable(path)}" in the archive is not an official list, and was not read`);
  return listing;
}
