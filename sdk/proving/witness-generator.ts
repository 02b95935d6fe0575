// Drives the WebAssembly that circom compiles a circuit to. circom's own driver makes a new instance for each
// witness, prints to the console, and leaves the secrets in memory.

import { mod } from "@noble/curves/abstract/modular";
import { ListDaoError, messageOf } from "../common/errors";
import { SCALAR_MODULUS } from "../kernels/moduli";
import { SCALAR_BYTES } from "../kernels/msm";

/** A circuit's inputs, by their names. */
export type Signals = Readonly<Record<string, bigint | readonly bigint[]>>;

interface CircomExports {
  memory: WebAssembly.Memory;
  init(sanityCheck: number): void;
  /** Where each number is handed in and out. */
  getSharedRWMemoryStart(): number;
  getInputSize(): number;
  getInputSignalSize(nameHigh: number, nameLow: number): number;
  /** Setting the last input computes the witness. */
  setInputSignal(nameHigh: number, nameLow: number, index: number): void;
  getWitnessSize(): number;
  getWitness(index: number): void;
  getMessageChar(): number;
}

/** Fills `witness` with every signal, 32 little-endian bytes each. The generator keeps nothing, even if it throws. */
export type WitnessGenerator = (input: Signals, witness: Uint8Array) => void;

export async function loadWitnessGenerator(wasm: Uint8Array, signalCount: number): Promise<WitnessGenerator> {
  let place = "";
  const runtime = {
    printErrorMessage() {
      let line = "";
      for (let char = circom.getMessageChar(); char; char = circom.getMessageChar()) line += String.fromCharCode(char);
      place ||= line;
    },
    exceptionHandler(code: number) {
      throw refusal(place || `circom's error ${code}`);
    },
    // A circuit's `log` could print secrets.
    writeBufferMessage() {},
    showSharedRWMemory() {},
  };
  const circom = await instantiate(wasm, runtime);
  if (circom.getWitnessSize?.() !== signalCount) {
    throw new ListDaoError("BAD_PROVING_FILES", "The witness generator and the proving key are of different circuits");
  }
  const memory = () => new Uint8Array(circom.memory.buffer);
  const unused = memory().slice();
  const port = circom.getSharedRWMemoryStart();

  function writeToPort(value: bigint) {
    const view = new DataView(circom.memory.buffer, port);
    for (let offset = 0; offset < SCALAR_BYTES; offset += 8)
      view.setBigUint64(offset, value >> BigInt(8 * offset), true);
  }

  function setInputs(input: Signals) {
    let count = 0;
    for (const [name, given] of Object.entries(input)) {
      const values = [given].flat();
      const [high, low] = hashOfName(name);
      const size = Math.max(circom.getInputSignalSize(high, low), 0);
      if (size !== values.length) throw refusal(`it takes ${size} values for ${name}, not ${values.length}`);
      for (const [index, value] of values.entries()) {
        writeToPort(mod(BigInt(value), SCALAR_MODULUS));
        circom.setInputSignal(high, low, index);
      }
      count += size;
    }
    if (count < circom.getInputSize()) throw refusal("some inputs are missing");
  }

  return (input, witness) => {
    try {
      place = "";
      circom.init(0);
      setInputs(input);
      const signal = memory().subarray(port, port + SCALAR_BYTES);
      for (let index = 0; index < signalCount; index++) {
        circom.getWitness(index);
        witness.set(signal, index * SCALAR_BYTES);
      }
    } finally {
      memory().fill(0, unused.length).set(unused);
    }
  };
}

async function instantiate(wasm: Uint8Array, runtime: WebAssembly.ModuleImports): Promise<CircomExports> {
  try {
    const { instance } = await WebAssembly.instantiate(wasm as Uint8Array<ArrayBuffer>, { runtime });
    return instance.exports as unknown as CircomExports;
  } catch (cause) {
    // A browser's security policy refuses with the same kind of error as a damaged file.
    throw new ListDaoError("PROVING_FAILED", `The witness generator cannot be loaded: ${messageOf(cause)}`, { cause });
  }
}

const refusal = (why: string) => new ListDaoError("PROVING_FAILED", `The circuit refuses this input: ${why.trim()}`);

/** circom finds an input by the 64-bit FNV-1a hash of its name. */
function hashOfName(name: string): [number, number] {
  let hash = 0xcbf29ce484222325n;
  for (const char of name) hash = BigInt.asUintN(64, (hash ^ BigInt(char.charCodeAt(0))) * 0x100000001b3n);
  return [Number(hash >> 32n), Number(hash & 0xffffffffn)];
}
