import { invert, mod, pow } from "@noble/curves/abstract/modular";
import { bytesToNumberLE, concatBytes, numberToBytesLE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import fc from "fast-check";
import { WASM } from "../../../sdk/kernels/generated/quotient";
import { ELEMENT_BYTES, LIMBS, MONTGOMERY_RADIX, toLimbs } from "../../../sdk/kernels/limbs";
import { instantiate } from "../../../sdk/kernels/module";
import { SCALAR_MODULUS as R } from "../../../sdk/kernels/moduli";
import { loadQuotient } from "../../../sdk/kernels/quotient";
import { fromLimbs } from "../../support/limbs";

const RUNS = { seed: 19, numRuns: 40 };
const sizes = fc.constantFrom(2, 4, 8, 16);
const range = (length) => Array.from({ length }, (_, i) => i);
const sum = (values) =>
  mod(
    values.reduce((x, y) => x + y, 0n),
    R,
  );

/** ω⁰ to ω^(2n − 1), where ω has order 2n. */
function powersFor(size) {
  const omega = pow(5n, (R - 1n) / BigInt(2 * size), R);
  return range(2 * size).map((k) => pow(omega, BigInt(k), R));
}

/** n times the coefficients of the polynomial with these values at the even powers, by the definition. */
const interpolated = (values, powers) =>
  range(values.length).map((k) => sum(values.map((value, i) => value * powers.at(-((2 * i * k) % powers.length)))));

const atOddPowers = (coefficients, powers) =>
  range(coefficients.length).map((i) => sum(coefficients.map((c, k) => c * powers[((2 * i + 1) * k) % powers.length])));

const bitReversed = (values) =>
  values.map((_, i) => values[Number.parseInt([...(values.length + i).toString(2).slice(1)].reverse().join(""), 2)]);

describe("the FFT kernels", () => {
  // All that memory may hold: up to two moduli either side of zero, with full and with empty limbs.
  const topOfLimbs = ((2n * R) >> 232n) << 232n;
  const extremes = [0n, 1n, R - 1n, R, 2n * R, topOfLimbs, topOfLimbs - 1n, 2n ** 232n - 1n].flatMap((x) => [x, -x]);
  const element = fc.oneof(fc.constantFrom(...extremes), fc.bigInt(-2n * R, 2n * R));
  const vectors = sizes.chain((size) =>
    fc.oneof(
      fc.array(element, { minLength: size, maxLength: size }),
      element.map((value) => Array(size).fill(value)),
    ),
  );
  let kernels;
  before(async () => {
    kernels = await instantiate(WASM);
  });

  function run(name, values) {
    const size = values.length;
    const [powers, data] = [kernels.heapStart.value, kernels.heapStart.value + (size + 1) * ELEMENT_BYTES];
    const words = (address, count) => new Int32Array(kernels.memory.buffer, address, count * LIMBS);
    const [one, omega] = powersFor(size).map((power) => mod(power * MONTGOMERY_RADIX, R));
    words(powers, 2).set([one, omega].flatMap(toLimbs));
    kernels.fillPowers(powers, size);
    words(data, size).set(values.flatMap(toLimbs));
    kernels[name](data, size, powers);
    return range(size).map((i) => mod(fromLimbs(words(data + i * ELEMENT_BYTES, 1)), R));
  }

  it("interpolate as the definition does", () => {
    const holds = (values) => {
      expect(run("interpolate", values)).to.deep.equal(bitReversed(interpolated(values, powersFor(values.length))));
    };
    fc.assert(fc.property(vectors, holds), RUNS);
  });

  it("evaluate as the definition does", () => {
    const holds = (values) => {
      const expected = atOddPowers(values, powersFor(values.length));
      expect(run("evaluateAtOddPowers", bitReversed(values))).to.deep.equal(expected);
    };
    fc.assert(fc.property(vectors, holds), RUNS);
  });
});

describe("the quotient", () => {
  const SIGNALS = 5;
  const number = fc.oneof(fc.constantFrom(0n, 1n, R - 1n, 2n ** 256n - 1n), fc.bigInt(0n, R - 1n));
  const systems = sizes.chain((size) =>
    fc.record({
      size: fc.constant(size),
      terms: fc.array(fc.tuple(fc.nat(1), fc.nat(size - 1), fc.nat(SIGNALS - 1), number), {
        maxLength: 80,
        size: "max",
      }),
      witness: fc.array(number, { minLength: SIGNALS, maxLength: SIGNALS }),
    }),
  );
  const bytesOf = (numbers, size) => concatBytes(...numbers.map((value) => numberToBytesLE(BigInt(value), size)));

  it("is A · B − C at the odd powers, for any terms and witness", async () => {
    async function holds({ size, terms, witness }) {
      const powers = powersFor(size);
      const [a, b] = [0, 1].map((matrix) =>
        range(size).map((row) => {
          const ofRow = terms.filter((term) => term[0] === matrix && term[1] === row);
          return sum(ofRow.map(([, , signal, factor]) => factor * witness[signal] * invert(2n ** 512n, R)));
        }),
      );
      const [oddA, oddB, oddC] = [a, b, a.map((value, i) => value * b[i])].map((values) =>
        atOddPowers(interpolated(values, powers), powers).map((value) => value * invert(BigInt(size), R)),
      );

      const stored = concatBytes(...terms.flatMap((term) => [bytesOf(term.slice(0, 3), 4), bytesOf([term[3]], 32)]));
      const quotient = await loadQuotient({ terms: stored, signalCount: SIGNALS, domainSize: size });
      const scalars = new Uint8Array(32 * size);
      // The second run shows that the first leaves nothing in its way.
      for (const signals of [witness.toReversed(), witness]) quotient(bytesOf(signals, 32), scalars);
      expect(range(size).map((i) => bytesToNumberLE(scalars.subarray(32 * i, 32 * i + 32)))).to.deep.equal(
        range(size).map((i) => mod(oddA[i] * oddB[i] - oddC[i], R)),
      );
    }
    await fc.assert(fc.asyncProperty(systems, holds), RUNS);
  });
});
