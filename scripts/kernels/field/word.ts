// Signed 64-bit arithmetic that knows the least and the most that each result can be, and refuses what could wrap.
import type { Code } from "../wasm/code";

export interface Range {
  min: bigint;
  max: bigint;
}

/** An i64 expression, with the range of its values. */
export interface Word extends Range {
  text: string;
}

export const rangeOfSum = (a: Range, b: Range): Range => ({ min: a.min + b.min, max: a.max + b.max });
export const rangeOfDifference = (a: Range, b: Range): Range => ({ min: a.min - b.max, max: a.max - b.min });

export function rangeOfProduct(a: Range, b: Range): Range {
  const corners: [bigint, bigint, bigint, bigint] = [a.min * b.min, a.min * b.max, a.max * b.min, a.max * b.max];
  const [min, , , max] = corners.sort((x, y) => Number(x - y));
  return { min, max };
}

export const exactly = (value: bigint): Range => ({ min: value, max: value });
export const unsigned = (bits: number): Range => ({ min: 0n, max: (1n << BigInt(bits)) - 1n });
export const isWithin = (inner: Range, outer: Range): boolean => inner.min >= outer.min && inner.max <= outer.max;

export function word(text: string, { min, max }: Range): Word {
  if (min < -(1n << 63n) || max >= 1n << 63n) throw new Error(`A 64-bit word could overflow: from ${min} to ${max}`);
  return { text: min === max ? `(i64.const ${min})` : text, min, max };
}

export const literal = (value: bigint | number): Word => word("", exactly(BigInt(value)));
export const ZERO = literal(0);
const is = (a: Word, value: bigint) => a.min === value && a.max === value;

export function plus(a: Word, b: Word): Word {
  if (is(a, 0n)) return b;
  return is(b, 0n) ? a : word(`(i64.add ${a.text} ${b.text})`, rangeOfSum(a, b));
}

export const minus = (a: Word, b: Word): Word =>
  is(b, 0n) ? a : word(`(i64.sub ${a.text} ${b.text})`, rangeOfDifference(a, b));

export const times = (a: Word, b: Word): Word =>
  is(b, 1n) ? a : word(`(i64.mul ${a.text} ${b.text})`, rangeOfProduct(a, b));

/** Divides by 2^bits, rounding down. */
export const highBits = (a: Word, bits: number): Word =>
  word(`(i64.shr_s ${a.text} (i64.const ${bits}))`, { min: a.min >> BigInt(bits), max: a.max >> BigInt(bits) });

/** The remainder that `highBits` leaves, which is never negative. */
export const lowBits = (a: Word, bits: number): Word =>
  isWithin(a, unsigned(bits)) ? a : word(`(i64.and ${a.text} (i64.const ${unsigned(bits).max}))`, unsigned(bits));

/** `lowBits` of a product. The product itself may wrap, since that leaves its low bits alone. */
export const lowBitsOfProduct = (a: Word, factor: bigint, bits: number): Word =>
  word(`(i64.and (i64.mul ${a.text} (i64.const ${factor})) (i64.const ${unsigned(bits).max}))`, unsigned(bits));

/** Computes a word here and now, so that it can be used many times. */
export const keep = (code: Code, a: Word): Word =>
  /^\((i64\.const|local\.get) /.test(a.text) ? a : word(code.variable(a.text, "i64"), a);
