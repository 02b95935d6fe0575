// Reads snarkjs's `.zkey` format. The many points are left as they are, for the kernels.

import { invert } from "@noble/curves/abstract/modular";
import { bytesToNumberLE } from "@noble/curves/abstract/utils";
import { ListDaoError } from "../common/errors";
import { BASE_MODULUS, SCALAR_MODULUS } from "../kernels/moduli";
import { TERM } from "../kernels/terms";
import type { VerificationKey } from "./pairing";

const G1_BYTES = 64;
const G2_BYTES = 128;

const SECTIONS = { protocol: 1, header: 2, inputs: 3, terms: 4, a: 5, b1: 6, b2: 7, c: 8, h: 9 } as const;
const PROTOCOL_GROTH16 = 1;
const HEADER_BYTES = 84 + 3 * G1_BYTES + 3 * G2_BYTES;
/** Far above the withdrawal circuit's size, and within what a WebAssembly memory can hold. */
const MAX_SIZE = 2 ** 20;

/** Points are as the file has them: little-endian coordinates times 2^256, and all zeros for infinity. */
export type ProvingKey = ReturnType<typeof readZkey>;

const damagedKey = (why: string) =>
  new ListDaoError("BAD_PROVING_FILES", `The proving key cannot be used, as ${why}: get it again`);

export function readZkey(file: Uint8Array) {
  const sections = sectionsOf(file);
  function section(name: keyof typeof SECTIONS, size?: number): Uint8Array {
    const bytes = sections.get(SECTIONS[name]);
    if (!bytes) throw damagedKey(`its section ${SECTIONS[name]} is missing`);
    if (bytes.length !== (size ?? bytes.length)) throw damagedKey(`its section ${SECTIONS[name]} has the wrong size`);
    return bytes;
  }

  if (wordAt(section("protocol", 4), 0) !== PROTOCOL_GROTH16) throw damagedKey("it is not for Groth16");
  const curve = section("header");
  if (
    bytesToNumberLE(curve.subarray(4, 36)) !== BASE_MODULUS ||
    bytesToNumberLE(curve.subarray(40, 72)) !== SCALAR_MODULUS
  ) {
    throw damagedKey("it is not for the curve BN254");
  }
  const header = section("header", HEADER_BYTES);
  const [signalCount, publicCount, domainSize] = [wordAt(header, 72), wordAt(header, 76), wordAt(header, 80)];
  if (domainSize < 2 || domainSize & (domainSize - 1)) throw damagedKey("its domain's size is not a power of two");
  if (Math.max(signalCount, domainSize) > MAX_SIZE) throw damagedKey(`it has over ${MAX_SIZE} signals or constraints`);

  let position = 84;
  const next = (size: number) => {
    position += size;
    return header.subarray(position - size, position);
  };
  const [alpha1, beta1, beta2] = [next(G1_BYTES), next(G1_BYTES), next(G2_BYTES)];
  const [gamma2, delta1, delta2] = [next(G2_BYTES), next(G1_BYTES), next(G2_BYTES)];
  const terms = section("terms", 4 + wordAt(section("terms"), 0) * TERM.bytes).subarray(4);
  checkTerms(terms, domainSize, signalCount);

  const verificationKey: VerificationKey = {
    alpha: coordinatesOf(alpha1),
    beta: coordinatesOf(beta2),
    gamma: coordinatesOf(gamma2),
    delta: coordinatesOf(delta2),
    inputs: split(section("inputs", (publicCount + 1) * G1_BYTES), G1_BYTES).map(coordinatesOf),
  };
  return {
    ...{ signalCount, publicCount, domainSize, terms, alpha1, beta1, beta2, delta1, delta2, verificationKey },
    a: section("a", signalCount * G1_BYTES),
    b1: section("b1", signalCount * G1_BYTES),
    b2: section("b2", signalCount * G2_BYTES),
    c: section("c", (signalCount - publicCount - 1) * G1_BYTES),
    h: section("h", domainSize * G1_BYTES),
  };
}

/** The file's header takes 12 bytes, and so does each section's: an id, and a size of 64 bits. */
function sectionsOf(file: Uint8Array): Map<number, Uint8Array> {
  if (file.length < 12 || String.fromCharCode(...file.subarray(0, 4)) !== "zkey") {
    throw damagedKey("it is not a .zkey file");
  }
  if (wordAt(file, 4) > 2) throw damagedKey(`its format has the unknown version ${wordAt(file, 4)}`);
  const sections = new Map<number, Uint8Array>();
  for (let left = wordAt(file, 8), start = 12; left > 0; left--) {
    const end = start + 12 + Number(bytesToNumberLE(file.subarray(start + 4, start + 12)));
    if (end > file.length) throw damagedKey("it is cut short");
    const id = wordAt(file, start);
    if (sections.has(id)) throw damagedKey(`it has section ${id} twice`);
    sections.set(id, file.subarray(start + 12, end));
    start = end;
  }
  return sections;
}

/** The kernels use these indexes as addresses. */
function checkTerms(terms: Uint8Array, domainSize: number, signalCount: number): void {
  const view = new DataView(terms.buffer, terms.byteOffset, terms.length);
  for (let term = 0; term < terms.length; term += TERM.bytes) {
    if (
      view.getUint32(term + TERM.matrix, true) > 1 ||
      view.getUint32(term + TERM.constraint, true) >= domainSize ||
      view.getUint32(term + TERM.signal, true) >= signalCount
    ) {
      throw damagedKey("one of its constraints is out of range");
    }
  }
}

const wordAt = (bytes: Uint8Array, offset: number) => Number(bytesToNumberLE(bytes.subarray(offset, offset + 4)));

const split = (bytes: Uint8Array, size: number) =>
  Array.from({ length: bytes.length / size }, (_, i) => bytes.subarray(i * size, (i + 1) * size));

const FROM_MONTGOMERY = invert(2n ** 256n, BASE_MODULUS);

const coordinatesOf = (point: Uint8Array) =>
  split(point, 32).map((bytes) => (bytesToNumberLE(bytes) * FROM_MONTGOMERY) % BASE_MODULUS);
