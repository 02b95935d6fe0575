/** A module's memory begins with this many bytes of temporaries. Its constants follow, and then its heap. */
export const SCRATCH_BYTES = 4096;

const PAGE_BYTES = 65_536;

/** What every generated module exports besides its functions. */
export interface Kernels {
  memory: WebAssembly.Memory;
  /** The first address that is the caller's to use. */
  heapStart: WebAssembly.Global;
}

export function decodeModule(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

export async function instantiate<Exports extends Kernels>(base64: string): Promise<Exports> {
  const { instance } = await WebAssembly.instantiate(decodeModule(base64));
  return instance.exports as unknown as Exports;
}

/** Makes every address below `end` usable. Views of the memory that were made before may be empty afterwards. */
export function growTo({ memory }: Kernels, end: number): void {
  const missing = end - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / PAGE_BYTES));
}

/** Zeroes the temporaries, and the heap from `start` on. */
export function wipeMemory({ memory, heapStart }: Kernels, start: number = heapStart.value): void {
  new Uint8Array(memory.buffer).fill(0, 0, SCRATCH_BYTES).fill(0, start);
}

/** A module of one function: `(func (result v128) (i8x16.splat (i32.const 0)))`. */
const SIMD_PROBE = "AGFzbQEAAAABBQFgAAF7AwIBAAoIAQYAQQD9Dws=";

export const hasSimd = (): boolean => typeof WebAssembly === "object" && WebAssembly.validate(decodeModule(SIMD_PROBE));
