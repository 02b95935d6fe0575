import { sectionOf } from "./sections";

export function readR1csHeader(r1cs: Buffer): { wires: number; constraints: number } {
  const header = sectionOf(r1cs, "r1cs", 1);
  const afterPrime = 4 + header.readUInt32LE(0);
  return { wires: header.readUInt32LE(afterPrime), constraints: header.readUInt32LE(afterPrime + 24) };
}
