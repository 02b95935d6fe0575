/** One section of the container that `.r1cs` and `.zkey` files share. Throws if the file is not whole. */
export function sectionOf(file: Buffer, format: "r1cs" | "zkey", id: number): Buffer {
  if (file.toString("latin1", 0, 4) !== format) throw new Error(`it is not a .${format} file`);
  let section: Buffer | undefined;
  // The file's header and each section's take 12 bytes.
  let start = 12;
  while (start + 12 <= file.length) {
    const end = start + 12 + Number(file.readBigUInt64LE(start + 4));
    if (file.readUInt32LE(start) === id) section = file.subarray(start + 12, end);
    start = end;
  }
  if (start !== file.length || !section) throw new Error("it is cut short or damaged");
  return section;
}
