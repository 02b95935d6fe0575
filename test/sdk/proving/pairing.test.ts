import { expect } from "chai";
import key from "../../../circuits/keys/verification-key.json";
import { BASE_MODULUS } from "../../../sdk/kernels/moduli";
import { FIELD } from "../../../sdk/protocol/field";
import { verify, warmUpCurve } from "../../../sdk/proving/prover";
import { proveCached } from "../../support/prove";
import { inputOf } from "../../support/spends";

describe("verify", () => {
  const input = inputOf();
  let proof;
  before(async () => {
    [proof] = await Promise.all([proveCached(input), warmUpCurve()]);
  });

  it("accepts a proof, for its own signals only", async () => {
    expect(await verify(proof, input.context, key)).to.equal(true);
    for (const change of [1n, FIELD, -FIELD]) {
      expect(await verify(proof, input.context + change, key)).to.equal(false);
      for (const name of ["nullifier", "change", "noteRoot", "association", "amount"]) {
        expect(await verify({ ...proof, [name]: proof[name] + change }, input.context, key), name).to.equal(false);
      }
    }
  });

  it("refuses points that are off the curve, out of range, at infinity, swapped or missing", async () => {
    const { points } = proof;
    const moved = [1n, BASE_MODULUS, -BASE_MODULUS].flatMap((by) => points.map((x, i) => points.with(i, x + by)));
    const swapped = [...points.slice(6), ...points.slice(2, 6), ...points.slice(0, 2)];
    for (const wrong of [...moved, swapped, points.map(() => 0n), points.slice(1), [...points, 0n], []]) {
      expect(await verify({ ...proof, points: wrong }, input.context, key)).to.equal(false);
    }
  });
});
