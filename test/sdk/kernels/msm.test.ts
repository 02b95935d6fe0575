import { numberToBytesLE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import fc from "fast-check";
import * as snarkjs from "snarkjs";
import { SCRATCH_BYTES } from "../../../sdk/kernels/module";
import { SCALAR_MODULUS as R } from "../../../sdk/kernels/moduli";
import { coordinatesOf, Multiplier, POINT_BYTES } from "../../../sdk/kernels/msm";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const scalarBytes = (scalars) => new Uint8Array(Buffer.concat(scalars.map((scalar) => numberToBytesLE(scalar, 32))));
const anyScalar = fc.uint8Array({ minLength: 32, maxLength: 32 }).map((bytes) => BigInt(`0x${hex(bytes)}`));
const randomScalars = (count, seed) => fc.sample(fc.noBias(anyScalar), { seed, numRuns: count }).map((k) => k % R);

describe("multi-scalar multiplication", () => {
  let curve;
  let multiplier;

  before(async () => {
    curve = await snarkjs.curves.getCurveFromName("bn128", { singleThread: true });
    multiplier = await Multiplier.create();
  });

  for (const group of ["G1", "G2"] as const) {
    describe(`in ${group}`, () => {
      const infinity = new Uint8Array(POINT_BYTES[group]);
      const pointOf = (k) => curve[group].toAffine(curve[group].timesScalar(curve[group].g, k));
      const opposite = (point) => curve[group].neg(point);
      const ours = (points, scalars) => hex(multiplier.combine(group, points, [scalarBytes(scalars)]));

      async function expectAsSnarkjs(points, scalars) {
        const theirs = await curve[group].multiExpAffine(new Uint8Array(Buffer.concat(points)), scalarBytes(scalars));
        expect(ours(points, scalars)).to.equal(hex(curve[group].toAffine(theirs)));
      }

      /** P, 2P, 3P and so on, so that sums of points often meet other points. */
      function multiples(count) {
        const points = [pointOf(0xabcdefn)];
        while (points.length < count) points.push(curve[group].toAffine(curve[group].add(points.at(-1), points[0])));
        return points;
      }

      it("agrees with snarkjs on repeated and opposite points, infinity, and scalars at the edges", async () => {
        const few = multiples(3);
        const point = fc.constantFrom(infinity, ...few, ...few.map(opposite));
        const powers = fc.tuple(fc.bigInt(1n, 255n), fc.bigInt(-1n, 1n)).map(([bit, step]) => (1n << bit) + step);
        const edges = fc.constantFrom(0n, 1n, 2n, R - 1n, R, R / 2n, R / 2n + 1n, 2n ** 256n - 1n);
        const terms = fc.array(fc.tuple(point, fc.oneof(edges, powers, anyScalar)), { minLength: 1, maxLength: 12 });
        const property = fc.asyncProperty(terms, (terms) =>
          expectAsSnarkjs(
            terms.map(([point]) => point),
            terms.map(([, scalar]) => scalar),
          ),
        );
        await fc.assert(property, { seed: 254, numRuns: 40 });
      });

      it("gives infinity for no points, for zeros, and for terms that cancel", () => {
        const [point] = multiples(1);
        const [k] = randomScalars(1, 1);
        expect(ours([], [])).to.equal(hex(infinity));
        expect(ours([infinity, point], [k, 0n])).to.equal(hex(infinity));
        expect(ours([point, opposite(point)], [k, k])).to.equal(hex(infinity));
        expect(ours([point, point], [k, R - k])).to.equal(hex(infinity));
      });

      for (const count of [70, 700]) {
        it(`agrees on ${count} points, with doublings and cancellations among the other additions of a batch`, async () => {
          const [points, scalars] = [[], []];
          const random = randomScalars(count, count);
          for (const [i, point] of multiples(count).entries()) {
            const copies = [[point], [point, point], [point, opposite(point)], [point, infinity]][i % 7] ?? [point];
            points.push(...copies);
            scalars.push(...copies.map(() => random[i]));
          }
          await expectAsSnarkjs(points, scalars);
        });
      }

      it("fills many batches from one bucket, with nothing but doublings or nothing but cancellations", () => {
        const [point, other] = [pointOf(1n), opposite(pointOf(1n))];
        const [same, alternating] = [Array(5000).fill(point), Array(2500).fill([point, other]).flat()];
        expect(ours(same, Array(5000).fill(R - 1n))).to.equal(hex(pointOf(R - 5000n)));
        expect(ours([...alternating, point], Array(5001).fill(1n))).to.equal(hex(point));
      });

      it("keeps loaded points for many multiplications, and takes points and scalars in parts", () => {
        const first = multiplier.load(group, pointOf(2n), Buffer.concat([infinity, pointOf(3n)]));
        const second = multiplier.load(group, pointOf(5n));
        for (const k of randomScalars(2, 2)) {
          const sum = multiplier.multiply(first, scalarBytes([k, 9n]), scalarBytes([7n]));
          expect(hex(sum)).to.equal(hex(pointOf(2n * k + 21n)));
          expect(hex(multiplier.multiply(second, scalarBytes([k])))).to.equal(hex(pointOf(5n * k)));
        }
      });

      it("leaves its memory as it was before it saw the scalars", async () => {
        const fresh = await Multiplier.create();
        const points = fresh.load(group, ...multiples(50));
        const before = Buffer.from(new Uint8Array(fresh.memory.buffer));
        const expectUnchanged = () => {
          const after = Buffer.from(fresh.memory.buffer);
          expect(after.equals(Buffer.concat([before], after.length))).to.equal(true);
        };
        expect(before.subarray(0, SCRATCH_BYTES).some(Boolean)).to.equal(false);
        const sum = fresh.multiply(points, scalarBytes(randomScalars(50, 3)));
        expectUnchanged();
        fresh.combine(group, [sum], [scalarBytes(randomScalars(1, 4))]);
        expectUnchanged();
        expect(() => fresh.combine(group, [sum], [])).to.throw("1 points need as many scalars, not 0");
        expectUnchanged();
      });

      it("refuses a point or a scalar that is cut short", () => {
        expect(() => multiplier.load(group, infinity.subarray(1))).to.throw(`whole items of ${infinity.length} bytes`);
        expect(() => multiplier.combine(group, [infinity], [new Uint8Array(31)])).to.throw("whole items of 32 bytes");
      });

      it("reads a point's plain coordinates", () => {
        expect(coordinatesOf(pointOf(7n))).to.deep.equal(curve[group].toObject(pointOf(7n)).slice(0, 2).flat());
      });
    });
  }
});
