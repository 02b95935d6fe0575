// Between a point as a .zkey holds it, in Montgomery form with radix 2^256, and a point in a slot.
import { MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import { DEGREE, type Group, slotBytes } from "../../../sdk/kernels/msm-layout";
import { integer } from "../field/element";
import { i32 } from "../wasm/i32";
import type { Module } from "../wasm/module";
import { coordinatesIn } from "./coordinates";
import { X_FACTOR } from "./endomorphism";

const KEY_RADIX = 1n << 256n;

export function defineReadPoint(module: Module, group: Group): void {
  module.exported(`readPoint${group}`, ["slots", "bytes"], (code, { slots, bytes }) => {
    const K = coordinatesIn(code, group);
    const read = (start: number) =>
      Array.from({ length: DEGREE[group] }, (_, i) => {
        const element = K.base.loadBytes(i32.add(bytes, 32 * (start + i)));
        return K.base.mul(element, K.base.constant(MONTGOMERY_RADIX / KEY_RADIX));
      });
    const [x, y] = [read(0), read(DEGREE[group])];
    K.store(slots, "x", x);
    K.store(slots, "y", y);
    const image = code.variable(i32.add(slots, slotBytes(group)));
    K.store(image, "x", K.scale(x, K.base.constant(X_FACTOR[group])));
    K.store(image, "y", y);
  });
}

export function defineWritePoint(module: Module, group: Group): void {
  module.exported(`writePoint${group}`, ["bytes", "slot", "sign"], (code, { bytes, slot, sign }) => {
    const K = coordinatesIn(code, group);
    const elements = [...K.load(slot, "x"), ...K.withSign(K.load(slot, "y"), sign)];
    for (const [i, element] of K.scale(elements, integer(KEY_RADIX)).entries()) {
      K.base.storeBytes(i32.add(bytes, 32 * i), element);
    }
  });
}
