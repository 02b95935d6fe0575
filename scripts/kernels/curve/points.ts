// Between a point as a .zkey holds it, in Montgomery form with radix 2^256, and a point in a slot.
import { MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import { DEGREE, type Group, slotBytes } from "../../../sdk/kernels/msm-layout";
import { integer } from "../field/element";
import { i32 } from "../wasm/i32";
import type { Module } from "../wasm/module";
import { coordinatesIn } from "./coordinates";
import { X_FACTOR } from "./endomorphism";

const KEY_RADIX = 1n << 256n;

/** The key has x's parts and then y's, of 32 bytes each. */
const partAt = (bytes: string, group: Group, name: "x" | "y", part: number) =>
  i32.add(bytes, 32 * ((name === "x" ? 0 : DEGREE[group]) + part));

export function defineReadPoint(module: Module, group: Group): void {
  module.exported(`readPoint${group}`, ["slots", "bytes"], (code, { slots, bytes }) => {
    const K = coordinatesIn(code, group);
    const F = K.base;
    const toOurRadix = F.constant(MONTGOMERY_RADIX / KEY_RADIX);
    for (const name of ["x", "y"] as const) {
      K.store(slots, name, (part) => F.mul(F.loadBytes(partAt(bytes, group, name, part)), toOurRadix));
    }
    const image = code.variable(i32.add(slots, slotBytes(group)));
    const x = K.load(slots, "x");
    K.store(image, "x", (part) => F.mul(x(part), F.constant(X_FACTOR[group])));
    K.store(image, "y", K.load(slots, "y"));
  });
}

export function defineWritePoint(module: Module, group: Group): void {
  module.exported(`writePoint${group}`, ["bytes", "slot", "sign"], (code, { bytes, slot, sign }) => {
    const K = coordinatesIn(code, group);
    const point = { x: K.load(slot, "x"), y: K.withSign(K.load(slot, "y"), sign) };
    for (const name of ["x", "y"] as const) {
      for (const part of K.parts) {
        K.base.storeBytes(partAt(bytes, group, name, part), K.base.mul(point[name](part), integer(KEY_RADIX)));
      }
    }
  });
}
