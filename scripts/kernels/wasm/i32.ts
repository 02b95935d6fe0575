/** An expression in WebAssembly's text format. A number stands for a 32-bit constant. */
export type Expression = string | number;

export const text = (value: Expression): string => (typeof value === "number" ? `(i32.const ${value})` : value);

export const instruction =
  (name: string) =>
  (...operands: Expression[]): string =>
    `(${name} ${operands.map(text).join(" ")})`;

/** Addresses, counts and conditions. Comparisons and shifts are unsigned. */
export const i32 = {
  add: instruction("i32.add"),
  sub: instruction("i32.sub"),
  mul: instruction("i32.mul"),
  and: instruction("i32.and"),
  or: instruction("i32.or"),
  shl: instruction("i32.shl"),
  shr: instruction("i32.shr_u"),
  lt: instruction("i32.lt_u"),
  load: (address: Expression, offset = 0) => instruction(`i32.load offset=${offset}`)(address),
  store: (address: Expression, value: Expression, offset = 0) =>
    instruction(`i32.store offset=${offset}`)(address, value),
  choose: (condition: Expression, then: Expression, otherwise: Expression) =>
    instruction("select")(then, otherwise, condition),
};

/** The address of an array's item. */
export const itemAt = (array: Expression, index: Expression, itemBytes: number): string =>
  i32.add(array, i32.mul(index, itemBytes));
