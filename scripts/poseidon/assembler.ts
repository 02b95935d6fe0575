import { concat, toBeArray } from "ethers";

/** Each opcode's byte, and how many words it takes from the stack and leaves on it. */
const OPCODES = {
  ADD: [0x01, 2, 1],
  ADDMOD: [0x08, 3, 1],
  MULMOD: [0x09, 3, 1],
  GT: [0x11, 2, 1],
  EQ: [0x14, 2, 1],
  ISZERO: [0x15, 1, 1],
  AND: [0x16, 2, 1],
  SHR: [0x1c, 2, 1],
  CALLVALUE: [0x34, 0, 1],
  CALLDATALOAD: [0x35, 1, 1],
  CALLDATASIZE: [0x36, 0, 1],
  CODECOPY: [0x39, 3, 0],
  MSTORE: [0x52, 2, 0],
  JUMPI: [0x57, 2, 0],
  JUMPDEST: [0x5b, 0, 0],
  RETURN: [0xf3, 2, 0],
  REVERT: [0xfd, 2, 0],
} as const;

const PUSH0 = 0x5f;
const DUP1 = 0x80;
export const DEEPEST_DUP = 16;

/** Writes straight-line EVM code, and follows the stack so that a word can be copied by its name. */
export class Assembler {
  readonly #bytes: number[] = [];
  readonly #stack: (string | undefined)[] = [];

  get code(): string {
    return concat([Uint8Array.from(this.#bytes)]);
  }

  get size(): number {
    return this.#bytes.length;
  }

  push(value: bigint | number): this {
    const bytes = toBeArray(value);
    this.#bytes.push(PUSH0 + bytes.length, ...bytes);
    this.#stack.push(undefined);
    return this;
  }

  op(...names: (keyof typeof OPCODES)[]): this {
    for (const name of names) {
      const [byte, taken, left] = OPCODES[name];
      this.#bytes.push(byte);
      this.#stack.splice(this.#stack.length - taken, taken, ...Array<undefined>(left));
    }
    return this;
  }

  /** Names the word on top. */
  as(name: string): this {
    this.#stack.splice(-1, 1, name);
    return this;
  }

  /** Of the nearest word with this name. The top has depth 1. */
  depthOf(name: string): number {
    return this.#stack.includes(name) ? this.#stack.length - this.#stack.lastIndexOf(name) : Infinity;
  }

  copy(name: string): this {
    const depth = this.depthOf(name);
    if (depth > DEEPEST_DUP) throw new Error(`${name} is out of reach, at depth ${depth}`);
    this.#bytes.push(DUP1 + depth - 1);
    this.#stack.push(name);
    return this;
  }
}
