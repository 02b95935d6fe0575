import { randomBytes, toBigInt } from "ethers";
import { poseidon1 } from "poseidon-lite/poseidon1";
import { poseidon2 } from "poseidon-lite/poseidon2";
import { poseidon3 } from "poseidon-lite/poseidon3";

/** The order of BN254's scalar field. Every hash and public signal is below it. */
export const FIELD = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n;

export const hash1 = (a: bigint): bigint => poseidon1([a]);
export const hash2 = (a: bigint, b: bigint): bigint => poseidon2([a, b]);
export const hash3 = (a: bigint, b: bigint, c: bigint): bigint => poseidon3([a, b, c]);

/** 512 bits are drawn, so that reducing them leaves no bias to speak of. */
export const randomFieldElement = (): bigint => toBigInt(randomBytes(64)) % FIELD;

/** A root, commitment or word as it is written everywhere: 32 bytes of lower-case hex. */
export const toHex32 = (value: bigint): string => `0x${value.toString(16).padStart(64, "0")}`;
