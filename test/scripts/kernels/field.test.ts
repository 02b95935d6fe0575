import { invert, mod } from "@noble/curves/abstract/modular";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import fc from "fast-check";
import { Field } from "../../../scripts/kernels/field/field";
import { Code } from "../../../scripts/kernels/wasm/code";
import { Module } from "../../../scripts/kernels/wasm/module";
import { LIMB_BITS, LIMBS, MONTGOMERY_RADIX, toLimbs } from "../../../sdk/kernels/limbs";
import { instantiate } from "../../../sdk/kernels/module";
import { BASE_MODULUS, SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { readElement, storedElements, writeElement } from "../../support/limbs";

const [OUT, A, B] = [8192, 8256, 8320];
const RUNS = { seed: 29, numRuns: 500 };

for (const [name, p] of Object.entries({ base: BASE_MODULUS, scalar: SCALAR_MODULUS })) {
  describe(`the kernels' ${name} field`, () => {
    const unscale = invert(MONTGOMERY_RADIX, p);
    const formulas = {
      add: [(F, a, b) => F.add(a, b), (a, b) => a + b],
      sub: [(F, a, b) => F.sub(a, b), (a, b) => a - b],
      negate: [(F, a) => F.negate(a), (a) => -a],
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
