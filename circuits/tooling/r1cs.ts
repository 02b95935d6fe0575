import { sectionOf } from "./sections";

export function constraintCountOf(r1cs: Buffer): number {
  const header = sectionOf(r1cs, "r1cs", 1);
  // The count follows the prime, four counts of wires and one of labels.
  return header.readUInt32LE(4 + header.readUInt32LE(0) + 24);
}
