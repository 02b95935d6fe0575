import type { FirstHalfKey, SecondHalfKey } from "./halves";
import type { ProvingFiles } from "./manifest";
import { splitTables } from "./split-tables";
import { readZkey } from "./zkey";

/** What each half of the prover needs of the files, in a form that can be handed to its worker. */
export function divideKey(files: ProvingFiles) {
  const key = readZkey(files.zkey);
  const { signalCount, publicCount, domainSize, alpha1, beta1, beta2, delta1, delta2, terms, a, b1, b2, c, h } = key;
  const wasm = splitTables(files.wasm);
  const first: FirstHalfKey = { signalCount, wasm, ...apart({ alpha1, beta2, delta1, delta2, a, b2 }) };
  const second: SecondHalfKey = { signalCount, publicCount, domainSize, ...apart({ wasm, beta1, terms, b1, c, h }) };
  return { first, second, verificationKey: key.verificationKey };
}

/** A view travels with the whole file that is behind it, so each gets a buffer of its own, unless the file is shared. */
function apart<Name extends string>(views: Record<Name, Uint8Array>): Record<Name, Uint8Array> {
  const entries = Object.entries<Uint8Array>(views);
  return Object.fromEntries(
    entries.map(([name, view]) => [name, view.buffer instanceof ArrayBuffer ? new Uint8Array(view) : view]),
  ) as Record<Name, Uint8Array>;
}
