import { sectionOf } from "./sections";

export interface Contribution {
  /** Chosen by the contributor. Nothing vouches for it: a contribution is known by its hash. */
  name: string;
  /** Set when the contribution's secret comes from a public value, and so protects nothing by itself. */
  beacon?: { value: string; exponent: number };
}

const MPC_SECTION = 10;
const CIRCUIT_HASH_BYTES = 64;
/** Three points of G1, one of G2, and a hash. */
const PROOF_BYTES = 3 * 64 + 128 + 64;
const BEACON_TYPE = 1;
const [NAME_TAG, EXPONENT_TAG, BEACON_TAG] = [1, 2, 3];

/** The phase 2 contributions that a key says it has had, oldest first. Only `verifyKey` shows that it has. */
export function contributionsOf(key: Buffer): Contribution[] {
  const section = sectionOf(key, "zkey", MPC_SECTION);
  const contributions: Contribution[] = [];
  let offset = CIRCUIT_HASH_BYTES + 4;
  for (let left = section.readUInt32LE(CIRCUIT_HASH_BYTES); left > 0; left--) {
    const type = section.readUInt32LE(offset + PROOF_BYTES);
    const start = offset + PROOF_BYTES + 8;
    offset = start + section.readUInt32LE(start - 4);
    const fields = fieldsOf(section.subarray(start, offset));
    const name = fields.get(NAME_TAG)?.toString() ?? "";
    const beacon = {
      value: fields.get(BEACON_TAG)?.toString("hex") ?? "",
      exponent: fields.get(EXPONENT_TAG)?.[0] ?? 0,
    };
    contributions.push(type === BEACON_TYPE ? { name, beacon } : { name });
  }
  return contributions;
}

/** Each field is a tag, a length and its bytes, except that the exponent is one byte and has no length. */
function fieldsOf(bytes: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let offset = 0; offset < bytes.length; ) {
    const tag = bytes.readUInt8(offset++);
    const length = tag === EXPONENT_TAG ? 1 : bytes.readUInt8(offset++);
    fields.set(tag, bytes.subarray(offset, offset + length));
    offset += length;
  }
  return fields;
}
