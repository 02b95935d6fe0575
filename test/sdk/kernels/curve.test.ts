import { invert, mod } from "@noble/curves/abstract/modular";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import fc from "fast-check";
import { WASM } from "../../../sdk/kernels/generated/msm";
import { ELEMENT_BYTES, MONTGOMERY_RADIX } from "../../../sdk/kernels/limbs";
import { instantiate } from "../../../sdk/kernels/module";
import { BASE_MODULUS as Q, SCALAR_MODULUS as R } from "../../../sdk/kernels/moduli";
import { ADDITION, ADDITION_WORDS, DEGREE, HALF_BYTES, slotBytes } from "../../../sdk/kernels/msm-layout";
import { readElement, storedElements, writeElement } from "../../support/limbs";

const [BYTES, ADDITIONS, WORK, SLOTS] = [8192, 9216, 10_240, 12_288];
const RUNS = { seed: 254, numRuns: 300 };
const LAMBDA = 0xb3c4d79d41a917585bfc41088d8daaa78b17ea66b99c90ddn;
const UNSCALE = invert(MONTGOMERY_RADIX, Q);

// Coordinates as a + b·i, where b is 0 in G1.
const sub = ([a, b], [c, d]) => [mod(a - c, Q), mod(b - d, Q)];
const mul = ([a, b], [c, d]) => [mod(a * c - b * d, Q), mod(a * d + b * c, Q)];
const times = (x, factor) => mul(x, [factor, 0n]);
const div = (x, [c, d]) => times(mul(x, [c, -d]), invert(c * c + d * d, Q));
const isZero = (x) => x.every((part) => part === 0n);

/** The addition law never uses the curve's constant, so it can be tried on any coordinates at all. */
function sumOf([x1, y1], [x2, y2]) {
  const isChord = !isZero(sub(x2, x1));
  const [rise, run] = isChord ? [sub(y2, y1), sub(x2, x1)] : [times(mul(x1, x1), 3n), sub(y1, times(y2, -1n))];
  if (isZero(run)) return "infinity";
  const slope = div(rise, run);
  const x3 = sub(sub(mul(slope, slope), x1), x2);
  return [x3, sub(mul(slope, sub(x1, x3)), y1)];
}

describe("the curves' kernels", () => {
  let kernels;
  const bytes = () => new Uint8Array(kernels.memory.buffer, BYTES);

  before(async () => {
    kernels = await instantiate(WASM);
  });

  it("split any 32 bytes into two short halves", () => {
    const halvesOf = (scalar) => {
      bytes().set(numberToBytesLE(scalar, 32));
      kernels.splitScalar(BYTES + 32, BYTES);
      const half = (start) => BigInt.asIntN(128, bytesToNumberLE(bytes().slice(start, start + HALF_BYTES))) / 2n;
      return [half(32), half(32 + HALF_BYTES)];
    };
    const scalars = fc.oneof(
      fc.noBias(fc.bigInt(0n, 2n ** 256n - 1n)),
      storedElements(R, 5).filter((k) => k >= 0n),
    );
    const property = fc.property(scalars, (scalar) => {
      const [low, high] = halvesOf(scalar);
      expect(mod(low + high * LAMBDA, R)).to.equal(scalar % R);
    });
    fc.assert(property, { ...RUNS, numRuns: 3000, examples: [[2n ** 256n - 1n]] });
    expect([0n, 1n, R - 1n, LAMBDA].map(halvesOf).join(" ")).to.equal("0,0 1,0 -1,0 0,1");
  });

  for (const group of ["G1", "G2"] as const) {
    const degree = DEGREE[group];
    const slot = (i) => SLOTS + i * slotBytes(group);
    const elementsOf = (arbitrary) => fc.array(arbitrary, { minLength: 2 * degree, maxLength: 2 * degree });
    const write = (address, elements) => {
      for (const [i, value] of elements.entries()) writeElement(kernels, address + i * ELEMENT_BYTES, value);
    };
    const read = (address) =>
      Array.from({ length: 2 * degree }, (_, i) => readElement(kernels, address + i * ELEMENT_BYTES));
    const pointOf = (elements, sign = 1) =>
      [elements.slice(0, degree), elements.slice(degree)].map(([a, b = 0n], i) =>
        times([a, b], i === 0 ? UNSCALE : UNSCALE * BigInt(sign)),
      );

    it(`add as bigints do in ${group}, with doublings and cancellations anywhere in a batch`, () => {
      const point = elementsOf(storedElements(Q));
      const sign = fc.constantFrom(1, -1);
      // The same point, but each element is another member of its class.
      const repeated = fc.tuple(point, elementsOf(fc.bigInt(-2n, 1n)), sign).map(([first, multiples, sign]) => {
        return [first, first.map((value, i) => mod(value, Q) + multiples[i] * Q), sign];
      });
      const batch = fc.array(fc.oneof(fc.tuple(point, point, sign), repeated), { minLength: 1, maxLength: 6 });
      const property = fc.property(batch, (additions) => {
        const wordsOf = (i) => new Int32Array(kernels.memory.buffer, ADDITIONS + 4 * ADDITION_WORDS * i);
        for (const [i, [first, second, sign]] of additions.entries()) {
          const words = { first: slot(3 * i), second: slot(3 * i + 1), sum: slot(3 * i + 2), sign };
          for (const [name, value] of Object.entries(words)) wordsOf(i)[ADDITION[name]] = value;
          write(words.first, first);
          write(words.second, second);
        }
        kernels[`addAll${group}`](ADDITIONS, additions.length, WORK);
        for (const [i, [first, second, sign]] of additions.entries()) {
          const sum = wordsOf(i)[ADDITION.sign] === 0 ? "infinity" : pointOf(read(slot(3 * i + 2)));
          expect(sum).to.deep.equal(sumOf(pointOf(first), pointOf(second, sign)));
        }
      });
      fc.assert(property, RUNS);
    });

    it(`write and read a point of ${group} in the key's form`, () => {
      const property = fc.property(elementsOf(storedElements(Q)), fc.constantFrom(1, -1), (elements, sign) => {
        write(slot(0), elements);
        kernels[`writePoint${group}`](BYTES, slot(0), sign);
        const point = pointOf(elements, sign);
        const expected = point.flatMap((coordinate) => times(coordinate, 2n ** 256n).slice(0, degree));
        expect(elements.map((_, i) => bytesToNumberLE(bytes().slice(32 * i, 32 * i + 32)))).to.deep.equal(expected);
        kernels[`readPoint${group}`](slot(1), BYTES);
        expect(pointOf(read(slot(1)))).to.deep.equal(point);
      });
      fc.assert(property, RUNS);
    });
  }
});
