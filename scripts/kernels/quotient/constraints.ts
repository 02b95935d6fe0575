// The constraints A · B = C as three vectors of n values, which lie one after another at `rows`.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { SCALAR_BYTES } from "../../../sdk/kernels/msm";
import { TERM } from "../../../sdk/kernels/terms";
import { Field } from "../field/field";
import { i32, itemAt } from "../wasm/i32";
import type { Module } from "../wasm/module";

const rowAt = (rows: string, size: string, matrix: string | number, constraint: string) =>
  itemAt(rows, i32.add(i32.mul(size, matrix), constraint), ELEMENT_BYTES);

export function addConstraints(module: Module): void {
  // Adds each term's factor times its signal to its row of A or B, and then sets C to their product.
  module.exported("fillRows", ["rows", "size", "terms", "count", "witness"], (code, parameters) => {
    const { rows, size, terms, count, witness } = parameters;
    const field = new Field(code, SCALAR_MODULUS);
    code.for(terms, itemAt(terms, count, TERM.bytes), TERM.bytes, (term) => {
      const row = code.variable(rowAt(rows, size, i32.load(term, TERM.matrix), i32.load(term, TERM.constraint)));
      const signal = field.loadBytes(code.variable(itemAt(witness, i32.load(term, TERM.signal), SCALAR_BYTES)));
      const factor = field.loadBytes(code.variable(i32.add(term, TERM.factor)));
      field.store(row, field.reduce(field.add(field.load(row), field.mul(factor, signal))));
    });
    code.for(0, size, 1, (i) => {
      const at = (matrix: number) => code.variable(rowAt(rows, size, matrix, i));
      field.store(at(2), field.mul(field.load(at(0)), field.load(at(1))));
    });
  });

  // Writes A · B · scales[0] + C · scales[1] for each row, as a scalar.
  module.exported("combineRows", ["scalars", "rows", "size", "scales"], (code, { scalars, rows, size, scales }) => {
    const field = new Field(code, SCALAR_MODULUS);
    code.for(0, size, 1, (i) => {
      const value = (matrix: number) => field.load(code.variable(rowAt(rows, size, matrix, i)));
      const sum = field.sumOfProducts([
        [field.mul(value(0), value(1)), field.load(scales)],
        [value(2), field.load(scales, { offset: ELEMENT_BYTES })],
      ]);
      field.storeBytes(code.variable(itemAt(scalars, i, SCALAR_BYTES)), sum);
    });
  });
}
