import { BASE_MODULUS } from "../../sdk/kernels/moduli";
import { defineAddAll } from "./curve/addition";
import { defineSplitScalar } from "./curve/endomorphism";
import { defineReadPoint, defineWritePoint } from "./curve/points";
import { defineInvertAll } from "./field/batch-inversion";
import { Module } from "./wasm/module";

/** The kernels of multi-scalar multiplication. `MsmKernels` in sdk/kernels/msm-layout.ts says what each does. */
export function msmModule(): Module {
  const module = new Module();
  const invertAll = defineInvertAll(module, BASE_MODULUS);
  for (const group of ["G1", "G2"] as const) {
    defineReadPoint(module, group);
    defineWritePoint(module, group);
    defineAddAll(module, group, invertAll);
  }
  defineSplitScalar(module);
  return module;
}
