import { Module } from "../wasm/module";
import { addConstraints } from "./constraints";
import { addFft } from "./fft";

/** The kernels behind `sdk/kernels/quotient.ts`. */
export function quotientModule(): Module {
  const module = new Module();
  addConstraints(module);
  addFft(module);
  return module;
}
