// Reads a hasher's bytecode, and shows that it computes a polynomial over the field whatever its arguments are. Random
// tests could miss a rare overflow, but two polynomials of low degree that agree on random points are the same.
//
// It shares nothing with the generator, so that it can be checked alone.
import { getBytes, id, toBeHex, toBigInt } from "ethers";

const P = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n;
const LARGEST_WORD = 2n ** 256n - 1n;
const STACK_LIMIT = 1024;
/** Poseidon's degree is at most 5 to the power of its rounds, of which there are up to 65. */
const DEGREE_LIMIT = 5n ** 65n;

const [ADD, ADDMOD, MULMOD, CALLDATALOAD] = [0x01, 0x08, 0x09, 0x35];
const [PUSH0, PUSH32, DUP1, DUP16] = [0x5f, 0x7f, 0x80, 0x8f];

/** What holds of a word on the stack for all arguments. Modulo p, it is a polynomial in them of at most this degree. */
interface Word {
  least: bigint;
  most: bigint;
  degree: bigint;
}

/** Takes the code that creates a hasher. Gives a bound on the degree, or throws with what breaks the argument. */
export function analyseHasher(creationCode: string, arity: number): { degree: bigint } {
  const code = arithmeticOf(creationCode, arity);
  const argumentOffsets = Array.from({ length: arity }, (_, i) => BigInt(4 + 32 * i));
  const stack: Word[] = [];
  let at = 0;

  const refuse = (reason: string): never => {
    throw new Error(`${reason}, at byte ${at} of the arithmetic`);
  };
  const pop = () => stack.pop() ?? refuse("The stack is empty");

  for (; at < code.length; at++) {
    const opcode = code[at] as number;
    if (opcode >= PUSH0 && opcode <= PUSH32) {
      const size = opcode - PUSH0;
      if (at + size >= code.length) refuse("A PUSH runs past the end");
      const value = toBigInt(code.subarray(at + 1, at + 1 + size));
      stack.push({ least: value, most: value, degree: 0n });
      at += size;
    } else if (opcode >= DUP1 && opcode <= DUP16) {
      stack.push(stack.at(DUP1 - opcode - 1) ?? refuse("A DUP reaches below the stack"));
    } else if (opcode === CALLDATALOAD) {
      const { least, most } = pop();
      if (least !== most || !argumentOffsets.includes(least)) refuse("A CALLDATALOAD reads what is no argument");
      stack.push({ least: 0n, most: LARGEST_WORD, degree: 1n });
    } else if (opcode === ADD) {
      const [a, b] = [pop(), pop()];
      if (a.most + b.most > LARGEST_WORD) refuse("An ADD can wrap");
      stack.push({ least: a.least + b.least, most: a.most + b.most, degree: larger(a.degree, b.degree) });
    } else if (opcode === ADDMOD || opcode === MULMOD) {
      const [a, b, modulus] = [pop(), pop(), pop()];
      if (modulus.least !== P || modulus.most !== P) refuse("A modulus is not p");
      const degree = opcode === MULMOD ? a.degree + b.degree : larger(a.degree, b.degree);
      stack.push({ least: 0n, most: P - 1n, degree });
    } else {
      refuse(`The opcode ${toBeHex(opcode)} is not known`);
    }
    // The return needs one more word.
    if (stack.length >= STACK_LIMIT) refuse("The stack overflows");
  }

  const { most, degree } = pop();
  if (most >= P) refuse("The output can be p or more");
  if (degree > DEGREE_LIMIT) refuse("The degree can be above 5^65");
  return { degree };
}

const larger = (a: bigint, b: bigint) => (a > b ? a : b);

/** What lies between the parts that are fixed, and so are compared byte for byte. */
function arithmeticOf(creationCode: string, arity: number): Uint8Array {
  const hex = (value: number, bytes: number) => toBeHex(value, bytes).slice(2);
  const start = [
    // The constructor returns all that follows it: PUSH2 size, DUP1, PUSH1 10, PUSH0, CODECOPY, PUSH0, RETURN
    `0x61${hex(getBytes(creationCode).length - 10, 2)}80600a5f395ff3`,
    // PUSH0, CALLDATALOAD, PUSH1 224, SHR, PUSH4 selector, EQ
    `5f3560e01c63${id(`hash(uint256[${arity}])`).slice(2, 10)}14`,
    // PUSH1 one byte less than a whole call, CALLDATASIZE, GT, AND
    `60${hex(3 + 32 * arity, 1)}361116`,
    // CALLVALUE, ISZERO, AND, PUSH1 25, JUMPI, PUSH0, PUSH0, REVERT, JUMPDEST
    "3415166019575f5ffd5b",
  ].join("");
  // PUSH0, MSTORE, PUSH1 32, PUSH0, RETURN
  const end = "5f5260205ff3";
  if (!creationCode.startsWith(start)) throw new Error("It does not start with the constructor and the call's checks");
  if (!creationCode.endsWith(end)) throw new Error("It does not end by returning the top of the stack");
  return getBytes(`0x${creationCode.slice(start.length, -end.length)}`);
}
