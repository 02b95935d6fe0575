import { WASM } from "./generated/poseidon";
import { decodeModule, type Kernels, SCRATCH_BYTES } from "./module";

/** Poseidon of one, two or three inputs, each from 0 to 2^256 − 1. */
export type Poseidon = (inputs: readonly bigint[]) => bigint;

type Exports = Kernels & Record<"hash1" | "hash2" | "hash3", (inputs: number) => void>;

const INPUT_BYTES = 32;
const MOST_INPUTS = 3;

/**
 * Gives nothing where there is no WebAssembly, or where it is refused: by a page's policy, or by a browser that will
 * not compile synchronously on its main thread.
 */
export function startPoseidon(): Poseidon | undefined {
  try {
    const instance = new WebAssembly.Instance(new WebAssembly.Module(decodeModule(WASM)));
    return poseidonOf(instance.exports as unknown as Exports);
  } catch {
    return undefined;
  }
}

function poseidonOf({ memory, heapStart, hash1, hash2, hash3 }: Exports): Poseidon {
  const hashes = [hash1, hash2, hash3];
  const start: number = heapStart.value;
  const inputBytes = new Uint8Array(memory.buffer, start, MOST_INPUTS * INPUT_BYTES);
  const temporaries = new Uint8Array(memory.buffer, 0, SCRATCH_BYTES);
  const view = new DataView(memory.buffer, start);

  return (inputs) => {
    const hash = hashes[inputs.length - 1];
    if (!hash) throw new RangeError(`Poseidon takes 1 to ${MOST_INPUTS} inputs`);
    try {
      for (const [i, input] of inputs.entries()) writeInteger(view, i * INPUT_BYTES, input);
      hash(start);
      return readInteger(view);
    } finally {
      // Spend keys and the secrets of notes come through here.
      inputBytes.fill(0);
      temporaries.fill(0);
    }
  };
}

function writeInteger(view: DataView, start: number, value: bigint): void {
  for (let at = 0, rest = value; at < INPUT_BYTES; at += 8, rest >>= 64n) view.setBigUint64(start + at, rest, true);
}

function readInteger(view: DataView): bigint {
  let value = 0n;
  for (let at = INPUT_BYTES - 8; at >= 0; at -= 8) value = (value << 64n) | view.getBigUint64(at, true);
  return value;
}
