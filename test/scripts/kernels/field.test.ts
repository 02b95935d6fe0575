import { invert, mod } from "@noble/curves/abstract/modular";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import fc from "fast-check";
import { defineInvertAll, INVERTIBLE_SIZE } from "../../../scripts/kernels/field/batch-inversion";
import { Field } from "../../../scripts/kernels/field/field";
import { Code } from "../../../scripts/kernels/wasm/code";
import { text } from "../../../scripts/kernels/wasm/i32";
import { Module } from "../../../scripts/kernels/wasm/module";
import { ELEMENT_BYTES, LIMB_BITS, LIMBS, MONTGOMERY_RADIX, toLimbs } from "../../../sdk/kernels/limbs";
import { instantiate } from "../../../sdk/kernels/module";
import { BASE_MODULUS, SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { readElement, storedElements, writeElement } from "../../support/limbs";

const [OUT, A, B, VALUES, INVERSES] = [8192, 8256, 8320, 9000, 10_000];
const RUNS = { seed: 29, numRuns: 500 };

for (const [name, p] of Object.entries({ base: BASE_MODULUS, scalar: SCALAR_MODULUS })) {
  describe(`the kernels' ${name} field`, () => {
    const unscale = invert(MONTGOMERY_RADIX, p);
    const formulas = {
      add: [(F, a, b) => F.add(a, b), (a, b) => a + b],
      sub: [(F, a, b) => F.sub(a, b), (a, b) => a - b],
      negate: [(F, a) => F.negate(a), (a) => -a],
      withSign: [(F, a, b) => F.sub(F.withSign(a, -1), F.withSign(b, 1)), (a, b) => -a - b],
      mul: [(F, a, b) => F.mul(a, b), (a, b) => a * b * unscale],
      square: [(F, a) => F.square(a), (a) => a * a * unscale],
      uncarried: [(F, a, b) => F.mul(F.add(a, b), F.sub(a, b)), (a, b) => (a * a - b * b) * unscale],
      sumOfProducts: [
        (F, a, b) =>
          F.sumOfProducts(
            [
              [a, b],
              [a, a],
              [b, b],
            ],
            F.negate(a),
          ),
        (a, b) => (a * b + a * a + b * b) * unscale - a,
      ],
      constant: [(F, a) => F.mul(a, F.constant(-7n)), (a) => -7n * a],
      toMontgomery: [(F, a) => F.toMontgomery(a), (a) => a * MONTGOMERY_RADIX],
      fromMontgomery: [(F, a) => F.fromMontgomery(a), (a) => a * unscale],
      reduce: [(F, a, b) => F.reduce(F.sub(F.add(a, a), b)), (a, b) => 2n * a - b],
      canonical: [(F, a) => F.canonical(a), (a) => a],
    };
    const ranges = {};
    let kernels;

    before(async () => {
      const module = new Module();
      for (const [name, [formula]] of Object.entries(formulas)) {
        module.exported(name, [], (code) => {
          const F = new Field(code, p);
          ranges[name] = formula(F, F.load(A), F.load(B));
          F.store(OUT, ranges[name], { size: 4 });
        });
      }
      module.exported("bytes", [], (code) => {
        const F = new Field(code, p);
        F.storeBytes(OUT, F.loadBytes(A));
      });
      module.exported("areEqual", [], (code) => {
        const F = new Field(code, p);
        F.ifZero(F.sub(F.load(A), F.load(B)), () => code.return(1));
        return text(0);
      });
      const invertAll = defineInvertAll(module, p);
      module.exported("invertEach", ["count"], (code, { count }) => code.emit(invertAll(INVERSES, VALUES, count)));
      kernels = await instantiate(await module.assemble());
    });

    for (const [name, [, expected]] of Object.entries(formulas)) {
      it(`agrees with bigint on ${name}, and stays in the range that it promised`, () => {
        const property = fc.property(storedElements(p), storedElements(p), (a, b) => {
          writeElement(kernels, A, a);
          writeElement(kernels, B, b);
          kernels[name]();
          const result = readElement(kernels, OUT);
          expect(mod(result, p)).to.equal(mod(expected(a, b), p));
          expect(result >= ranges[name].min && result <= ranges[name].max).to.equal(true);
          expect([...new Int32Array(kernels.memory.buffer, OUT, LIMBS)]).to.deep.equal(toLimbs(result));
        });
        fc.assert(property, RUNS);
      });
    }

    it("finds the multiples of the modulus, and not what only shares their first limb", () => {
      const offset = fc.constantFrom(0n, 0n, 1n, 1n << BigInt(LIMB_BITS), 1n << 232n);
      const property = fc.property(storedElements(p), fc.bigInt(-4n, 4n), offset, (a, multiple, offset) => {
        const b = a + multiple * p + offset;
        fc.pre(b >= -2n * p && b <= 2n * p);
        writeElement(kernels, A, a);
        writeElement(kernels, B, b);
        expect(kernels.areEqual()).to.equal(Number(offset === 0n));
      });
      const farthest = [
        [2n * p, -4n, 0n],
        [-2n * p, 4n, 0n],
      ];
      fc.assert(property, { ...RUNS, examples: farthest });
    });

    it("inverts one element or several", () => {
      const powerOfTwo = fc.bigInt(0n, 253n).map((bit) => 1n << bit);
      const value = fc.oneof(storedElements(p, INVERTIBLE_SIZE), powerOfTwo).filter((value) => value % p !== 0n);
      const several = fc.array(value, { minLength: 2, maxLength: 8 });
      const property = fc.property(fc.oneof(fc.tuple(value), several), (values) => {
        for (const [i, value] of values.entries()) writeElement(kernels, VALUES + i * ELEMENT_BYTES, value);
        kernels.invertEach(values.length);
        const products = values.map((value, i) => mod(value * readElement(kernels, INVERSES + i * ELEMENT_BYTES), p));
        expect(products).to.deep.equal(values.map(() => MONTGOMERY_RADIX ** 2n % p));
      });
      fc.assert(property, RUNS);
    });

    it("reads any 32 bytes, and writes their remainder", () => {
      const memory = new Uint8Array(kernels.memory.buffer);
      const property = fc.property(fc.bigInt(0n, 2n ** 256n - 1n), (value) => {
        memory.set(numberToBytesLE(value, 32), A);
        kernels.bytes();
        expect(bytesToNumberLE(memory.slice(OUT, OUT + 32))).to.equal(value % p);
      });
      const edges = [0n, p - 1n, p, 5n * p, 2n ** BigInt(LIMB_BITS) - 1n, 2n ** 256n - 1n];
      fc.assert(property, { ...RUNS, examples: edges.map((value) => [value]) });
    });

    it("refuses to generate what could overflow", () => {
      const F = new Field(new Code(), p);
      const [a, b] = [F.load(A), F.load(B)];
      const sum = F.add(a, b);
      expect(() => F.square(sum)).to.throw("A 64-bit word could overflow");
      expect(() => F.sumOfProducts(Array(4).fill([a, b]))).to.throw("A 64-bit word could overflow");
      expect(() => F.store(OUT, sum)).to.throw("could exceed 2 times the modulus");
      expect(() => F.store(OUT, a, { size: 1000 })).to.throw("could overflow the last limb");
      F.store(OUT, F.square(F.carry(sum)));
      F.store(OUT, F.reduce(sum));
    });
  });
}
