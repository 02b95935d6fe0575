import { randomBytes, toBigInt } from "ethers";
import { poseidon1 } from "poseidon-lite/poseidon1";
import { poseidon2 } from "poseidon-lite/poseidon2";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { SCALAR_MODULUS } from "../kernels/moduli";
import { type Poseidon, startPoseidon } from "../kernels/poseidon";

/** The order of BN254's scalar field. Every hash and public signal is below it. */
export const FIELD = SCALAR_MODULUS;

const slowPoseidon: Poseidon = (inputs) =>
  (inputs.length === 1 ? poseidon1 : inputs.length === 2 ? poseidon2 : poseidon3)([...inputs]);
let poseidon: Poseidon | undefined;

/** The kernel starts at the first hash, so a program that makes none pays nothing for it. */
function hash(...inputs: bigint[]): bigint {
  poseidon ??= startPoseidon() ?? slowPoseidon;
  return poseidon(inputs.map(reduced));
}

/** A caller in plain JavaScript may give a number or a string. */
function reduced(input: bigint): bigint {
  const value = BigInt(input);
  return value >= 0n && value < FIELD ? value : ((value % FIELD) + FIELD) % FIELD;
}

export const hash1 = (a: bigint): bigint => hash(a);
export const hash2 = (a: bigint, b: bigint): bigint => hash(a, b);
export const hash3 = (a: bigint, b: bigint, c: bigint): bigint => hash(a, b, c);

/** 512 bits are drawn, so that reducing them leaves no bias to speak of. */
export const randomFieldElement = (): bigint => toBigInt(randomBytes(64)) % FIELD;

/** A root, commitment or word as it is written everywhere: 32 bytes of lower-case hex. */
export const toHex32 = (value: bigint): string => `0x${value.toString(16).padStart(64, "0")}`;
