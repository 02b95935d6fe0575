// circom compiles a table of constants to one call for each entry, so Poseidon's take a function of 290 kB. V8 spends
// half a second and 50 MB on optimising that, for no gain. Here runs of those calls move into small functions of their
// own, and most of these never run. The program does just what it did.
import { concatBytes } from "@noble/curves/abstract/utils";

const [TYPES, FUNCTIONS, CODE] = [1, 3, 10];
const HEADER_BYTES = 8;
/** circom's four `runtime` functions, which are numbered before the module's own. */
const IMPORTS = 4;
const LARGE_BYTES = 30_000;

const NUMBER = "[^\\0-\\x7f]*[\\0-\\x7f]";
/** 64 times `call copy(index · 40 + local 3, constant)`, in a text that has a character for each byte. */
const RUN = new RegExp(`(?:\\x41${NUMBER}\\x41\\x28\\x6c\\x20\\x03\\x6a\\x41${NUMBER}\\x10${NUMBER}){64}`, "g");
const bytes = (...values: number[]) => Uint8Array.from(values);
/** `(func (param i32))` */
const RUN_TYPE = bytes(0x60, 1, 0x7f, 0);
/** Three more locals, and then `local.set 3 (local.get 0)`. */
const RUN_START = bytes(1, 3, 0x7f, 0x20, 0, 0x21, 3);
const END = bytes(0x0b);
/** `call (local.get 3)`, which the function's number follows. */
const CALL_RUN = bytes(0x20, 3, 0x10);

/** Gives `wasm` itself if it has no such tables. */
export function splitTables(wasm: Uint8Array): Uint8Array {
  const sections: { id: number; content: Uint8Array }[] = [];
  for (const file = reader(wasm, HEADER_BYTES); !file.isOver(); ) {
    sections.push({ id: file.number(), content: file.sized() });
  }
  const listOf = (section: number) => {
    const items = reader(sections.find(({ id }) => id === section)?.content ?? bytes());
    return { count: items.number(), items };
  };

  const [types, functions, code] = [listOf(TYPES), listOf(FUNCTIONS), listOf(CODE)];
  const runs: Uint8Array[] = [];
  const bodies: Uint8Array[] = [];
  while (!code.items.isOver()) {
    const body = code.items.sized();
    const pieces: Uint8Array[] = [];
    let done = 0;
    for (const { index, 0: run } of body.length > LARGE_BYTES ? textOf(body).matchAll(RUN) : []) {
      pieces.push(body.subarray(done, index), CALL_RUN, leb128(IMPORTS + code.count + runs.length));
      done = index + run.length;
      runs.push(concatBytes(RUN_START, body.subarray(index, done), END));
    }
    bodies.push(done ? concatBytes(...pieces, body.subarray(done)) : body);
  }
  if (runs.length === 0) return wasm;

  const count = leb128(code.count + runs.length);
  const changed: Record<number, Uint8Array[]> = {
    [TYPES]: [leb128(types.count + 1), types.items.rest(), RUN_TYPE],
    [FUNCTIONS]: [count, functions.items.rest(), ...runs.map(() => leb128(types.count))],
    [CODE]: [count, ...[...bodies, ...runs].flatMap((body) => sized([body]))],
  };
  const parts = sections.flatMap(({ id, content }) => [bytes(id), ...sized(changed[id] ?? [content])]);
  return concatBytes(wasm.subarray(0, HEADER_BYTES), ...parts);
}

function textOf(body: Uint8Array): string {
  let text = "";
  for (let i = 0; i < body.length; i += 8192)
    text += Reflect.apply(String.fromCharCode, null, body.subarray(i, i + 8192));
  return text;
}

/** Reads numbers in LEB128, and bytes that follow their size. */
function reader(source: Uint8Array, start = 0) {
  let position = start;
  function number(): number {
    let value = 0;
    for (let weight = 1, byte = 0x80; byte >= 0x80 && weight < 2 ** 32; weight *= 0x80) {
      byte = source[position++] ?? 0;
      value += weight * (byte & 0x7f);
    }
    return value;
  }
  function sized(): Uint8Array {
    const size = number();
    position += size;
    return source.subarray(position - size, position);
  }
  return { number, sized, rest: () => source.subarray(position), isOver: () => position >= source.length };
}

const leb128 = (value: number): Uint8Array =>
  value < 0x80 ? bytes(value) : bytes(0x80 | (value & 0x7f), ...leb128(value >> 7));

const sized = (parts: Uint8Array[]) => [leb128(parts.reduce((size, { length }) => size + length, 0)), ...parts];
