// Multi-scalar multiplication on BN254.
import { invert } from "@noble/curves/abstract/modular";
import { bytesToNumberLE } from "@noble/curves/abstract/utils";
import { Buckets, signOf, slotOf } from "./buckets";
import { WASM } from "./generated/msm";
import { growTo, instantiate, wipeMemory } from "./module";
import { BASE_MODULUS } from "./moduli";
import { type Group, HALF_BYTES, type MsmKernels, slotBytes } from "./msm-layout";
import { sumOfTerms } from "./pippenger";

export type { Group };

/** A point as a .zkey holds it: x then y, in Montgomery form with radix 2^256, lowest byte first. Infinity is zeros. */
export const POINT_BYTES = { G1: 64, G2: 128 } as const;

/** A scalar is a plain integer, lowest byte first. It is taken modulo r. */
export const SCALAR_BYTES = 32;

/** Points that a `Multiplier` holds in its memory. */
export interface Points {
  readonly group: Group;
  /** How many were loaded, those at infinity included. */
  readonly count: number;
  /** The positions of those that are not at infinity. Each has two slots, from `address` on. */
  readonly finite: Uint32Array;
  readonly address: number;
}

function countOf(parts: Uint8Array[], itemBytes: number): number {
  if (parts.some(({ length }) => length % itemBytes !== 0))
    throw new Error(`Expected whole items of ${itemBytes} bytes`);
  return parts.reduce((count, { length }) => count + length / itemBytes, 0);
}

export class Multiplier {
  /** Where the points that are kept end. Between calls, all memory from here on is zero. */
  private end: number;
  private readonly buckets: Buckets;

  private constructor(private readonly kernels: MsmKernels) {
    this.end = kernels.heapStart.value;
    this.buckets = new Buckets(kernels);
  }

  static async create(): Promise<Multiplier> {
    return new Multiplier(await instantiate(WASM));
  }

  get memory(): WebAssembly.Memory {
    return this.kernels.memory;
  }

  /** Copies the points of all `parts`, in order, and keeps them for good. They must be of the group: nothing checks. */
  load(group: Group, ...parts: Uint8Array[]): Points {
    const size = POINT_BYTES[group];
    const count = countOf(parts, size);
    const address = this.end;
    const staged = address + 2 * count * slotBytes(group);
    const memory = this.stage(staged, parts);
    const readPoint = this.kernels[`readPoint${group}`];
    const finite = new Uint32Array(count).map((_, i) => i).filter((i) => !isZero(memory, staged + i * size, size));
    for (const position of finite) {
      readPoint(this.end, staged + position * size);
      this.end += 2 * slotBytes(group);
    }
    wipeMemory(this.kernels, this.end);
    return { group, count, finite, address };
  }

  /** Σ scalars[i] · points[i], as a point in the key's form. It wipes all that it derived from the scalars. */
  multiply({ group, count, finite, address }: Points, ...scalars: Uint8Array[]): Uint8Array {
    const given = countOf(scalars, SCALAR_BYTES);
    if (given !== count) throw new Error(`${count} points need as many scalars, not ${given}`);
    const { kernels, end: result } = this;
    const halves = result + POINT_BYTES[group];
    const staged = halves + 2 * finite.length * HALF_BYTES;
    try {
      const memory = this.stage(staged, scalars);
      splitScalars(kernels, halves, staged, finite);
      memory.fill(0, staged, staged + count * SCALAR_BYTES);
      const sum = sumOfTerms(this.buckets, { group, count: 2 * finite.length, points: address, halves }, staged);
      if (sum !== 0) kernels[`writePoint${group}`](result, slotOf(sum), signOf(sum));
      return new Uint8Array(kernels.memory.buffer).slice(result, halves);
    } finally {
      this.buckets.close();
      wipeMemory(kernels, this.end);
    }
  }

  /** The same for a few points that are not kept, and are wiped too. */
  combine(group: Group, points: Uint8Array[], scalars: Uint8Array[]): Uint8Array {
    const { end } = this;
    try {
      return this.multiply(this.load(group, ...points), ...scalars);
    } finally {
      this.end = end;
      wipeMemory(this.kernels, end);
    }
  }

  /** Copies `parts` to `address`, one after another, and gives the whole memory. */
  private stage(address: number, parts: Uint8Array[]): Uint8Array {
    growTo(this.kernels, address + countOf(parts, 1));
    const memory = new Uint8Array(this.memory.buffer);
    let next = address;
    for (const part of parts) {
      memory.set(part, next);
      next += part.length;
    }
    return memory;
  }
}

function splitScalars({ splitScalar }: MsmKernels, halves: number, scalars: number, positions: Uint32Array): void {
  for (let i = 0; i < positions.length; i++) {
    splitScalar(halves + 2 * i * HALF_BYTES, scalars + (positions[i] ?? 0) * SCALAR_BYTES);
  }
}

function isZero(bytes: Uint8Array, start: number, length: number): boolean {
  for (let i = start; i < start + length; i++) if (bytes[i] !== 0) return false;
  return true;
}

/** A point's plain coordinates: x and y in G1; x.c0, x.c1, y.c0 and y.c1 in G2. They are all 0 for infinity. */
export function coordinatesOf(point: Uint8Array): bigint[] {
  const unscale = invert(1n << 256n, BASE_MODULUS);
  return Array.from(
    { length: point.length / 32 },
    (_, i) => (bytesToNumberLE(point.subarray(32 * i, 32 * (i + 1))) * unscale) % BASE_MODULUS,
  );
}
