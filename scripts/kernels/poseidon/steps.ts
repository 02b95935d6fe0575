// The few functions that every Poseidon hash is made of. They are small, so an engine optimises them at once.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { certain } from "../../poseidon/field";
import type { Element } from "../field/element";
import { Field } from "../field/field";
import type { Factors } from "../field/montgomery";
import type { Call, Module } from "../wasm/module";

/** How many moduli from zero a stored value can be. A product is small, but a plain sum is not reduced. */
const SIZE = { product: 2, sum: 5 };

/** All but `read` and `write` take `(out, constants, newest, ...terms)`: the constant, then each term's coefficient. */
export interface Steps {
  /** `(out, bytes)` brings an input into Montgomery form. */
  read: Call;
  /** By the number of terms: `newest + constant + Σ coefficient · term`. `newest` must not be a plain sum itself. */
  sums: Map<number, Call>;
  /** The fifth power of the same, for any `newest`. */
  powers: Map<number, Call>;
  /** `(bytes, value, scale)`. The scale is a plain integer, so the product leaves Montgomery form too. */
  write: Call;
}

export function emitSteps(module: Module): Steps {
  const read = module.function("read", ["out", "bytes"], (code, { out, bytes }) => {
    const F = new Field(code, SCALAR_MODULUS);
    F.store(out, F.toMontgomery(F.loadBytes(bytes)), { size: SIZE.product });
  });
  const write = module.function("write", ["bytes", "value", "scale"], (code, { bytes, value, scale }) => {
    const F = new Field(code, SCALAR_MODULUS);
    F.storeBytes(bytes, F.mul(F.load(value, { size: SIZE.sum }), F.load(scale, { size: 1 })));
  });
  const sums = new Map([1, 2, 3].map((terms) => [terms, emitStep(module, "sum", terms)]));
  const powers = new Map([0, 1, 2, 3].map((terms) => [terms, emitStep(module, "power", terms)]));
  return { read, sums, powers, write };
}

function emitStep(module: Module, kind: "sum" | "power", termCount: number): Call {
  const terms = Array.from({ length: termCount }, (_, i) => `term${i}` as const);
  return module.function(`${kind}${termCount}`, ["out", "constants", "newest", ...terms], (code, at) => {
    const F = new Field(code, SCALAR_MODULUS);
    const constant = (i: number) => F.load(at.constants, { offset: i * ELEMENT_BYTES, size: 1 });
    const newest = F.load(at.newest, { size: kind === "sum" ? SIZE.product : SIZE.sum });
    const addend = F.add(newest, constant(0));
    const products = terms.map((term, i): Factors => [F.load(certain(at[term]), { size: SIZE.sum }), constant(i + 1)]);
    const sum = termCount === 0 ? F.carry(addend) : F.sumOfProducts(products, addend);
    if (kind === "sum") F.store(at.out, sum, { size: SIZE.sum });
    else F.store(at.out, fifthPower(F, sum), { size: SIZE.product });
  });
}

const fifthPower = (F: Field, x: Element): Element => F.mul(x, F.square(F.square(x)));
