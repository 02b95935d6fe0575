import { SCALAR_MODULUS } from "../kernels/moduli";

/** Groth16's two random scalars. Without them a proof still verifies, but anyone could test a guess of its note. */
export interface Blinding {
  r: bigint;
  s: bigint;
}

export const drawBlinding = (): Blinding => ({ r: drawScalar(), s: drawScalar() });

/** Straight from the system's generator, which ethers' would let any code replace. 512 bits leave no bias to speak of. */
function drawScalar(): bigint {
  const bytes = crypto.getRandomValues(new Uint8Array(64));
  const scalar = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n) % SCALAR_MODULUS;
  bytes.fill(0);
  return scalar;
}
