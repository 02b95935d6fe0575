// Pippenger's method. Scalars are cut into windows of bits, and each point goes into one bucket of each window: that of
// its digit there. The buckets are then weighed by their digits.
import { type Buckets, NEGATED, type Reference } from "./buckets";
import { type Group, HALF_BITS, HALF_BYTES, slotBytes } from "./msm-layout";

/** The addresses of `count` points in consecutive slots, and of as many halves of scalars. */
export interface Terms {
  group: Group;
  count: number;
  points: number;
  halves: number;
}

interface Window {
  lowestBit: number;
  bits: number;
  /** The bucket of digit d is this plus d. Digits are signed, so d is from 1 to 2^(bits − 1). */
  bucketBase: number;
}

/** Eight windows have 16 bits each. Wider ones would take too much memory. */
const FEWEST_WINDOWS = 8;

/** Windows of nearly equal width, as many as cost the least: an addition for each term, and two for each bucket. */
function windowsFor(terms: number): { windows: Window[]; bucketCount: number } {
  const cost = (count: number) => count * (terms + 2 * 2 ** (HALF_BITS / count - 1));
  let count = FEWEST_WINDOWS;
  while (count < HALF_BITS && cost(count + 1) < cost(count)) count++;

  let bucketCount = 0;
  const windows = Array.from({ length: count }, (_, i) => {
    const lowestBit = Math.floor((HALF_BITS * i) / count);
    const bits = Math.floor((HALF_BITS * (i + 1)) / count) - lowestBit;
    const bucketBase = bucketCount - 1;
    bucketCount += 2 ** (bits - 1);
    return { lowestBit, bits, bucketBase };
  });
  return { windows, bucketCount };
}

/** Booth's digit is the window's bits as a signed number, plus the bit below. A doubled half has one below its first. */
function fill(buckets: Buckets, memory: DataView, terms: Terms, { lowestBit, bits, bucketBase }: Window): void {
  const { count, points, halves } = terms;
  const [slot, half, negated] = [slotBytes(terms.group), HALF_BYTES, NEGATED];
  const byte = halves + (lowestBit >> 3);
  const spare = 31 - bits;
  const above = spare - (lowestBit & 7);
  for (let i = 0; i < count; i++) {
    const digit = (((memory.getInt32(byte + i * half, true) << above) >> spare) + 1) >> 1;
    if (digit !== 0) buckets.add(bucketBase + Math.abs(digit), (points + i * slot) | ((digit >> 31) & negated));
  }
}

/** Since (2^j + d)·P = 2^j·P + d·P, moves each bucket's sum into two lower ones, until only powers of two are left. */
function fold(buckets: Buckets, windows: Window[]): void {
  for (let bit = Math.max(...windows.map(({ bits }) => bits)) - 2; bit > 0; bit--) {
    const power = 1 << bit;
    for (const { bucketBase } of windows.filter(({ bits }) => bit < bits - 1)) {
      for (let digit = 1; digit < power; digit++) {
        const sum = buckets.take(bucketBase + power + digit);
        buckets.add(bucketBase + power, sum);
        buckets.add(bucketBase + digit, sum);
      }
    }
    buckets.settle();
  }
}

/** Σ half · point. It uses the memory from `start` on, which must be zero, and leaves secrets there. */
export function sumOfTerms(buckets: Buckets, terms: Terms, start: number): Reference {
  const { windows, bucketCount } = windowsFor(terms.count);
  buckets.open(terms.group, bucketCount + HALF_BITS, start);
  const memory = new DataView(buckets.kernels.memory.buffer);
  for (const window of windows) fill(buckets, memory, terms, window);
  buckets.settle();
  fold(buckets, windows);

  // One sum is left for each bit. Horner's rule joins them, in a further bucket for each step.
  let total = 0;
  for (const { lowestBit, bits, bucketBase } of windows.reverse()) {
    for (let bit = bits - 1; bit >= 0; bit--) {
      const step = bucketCount + lowestBit + bit;
      for (const point of [total, total, buckets.take(bucketBase + (1 << bit))]) buckets.add(step, point);
      buckets.settle();
      total = buckets.take(step);
    }
  }
  return total;
}
