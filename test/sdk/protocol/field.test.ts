import { expect } from "chai";
import { FIELD, hash1, hash2, hash3, randomFieldElement, toHex32 } from "../../../sdk/protocol/field";
import { referenceHash } from "../../support/reference-hash";

describe("field", () => {
  it("is BN254's scalar field", () => {
    const x = 4965661367192848881n;
    expect(FIELD).to.equal(36n * x ** 4n + 36n * x ** 3n + 18n * x ** 2n + 6n * x + 1n);
  });

  it("hashes as circomlib does, up to the field's top", async () => {
    const { poseidon } = await referenceHash();
    const values = [0n, 1n, 2n ** 128n, FIELD - 1n];
    for (const a of values) {
      expect(hash1(a)).to.equal(poseidon(a));
      for (const b of values) {
        expect(hash2(a, b)).to.equal(poseidon(a, b));
        expect(hash3(a, b, 7n)).to.equal(poseidon(a, b, 7n));
      }
    }
  });

  it("hashes any integer as its remainder, and refuses what is none", () => {
    for (const multiple of [-3n, 1n, 2n ** 300n]) expect(hash2(multiple * FIELD + 5n, 1n)).to.equal(hash2(5n, 1n));
    expect(hash2(5 as never, "0x1" as never)).to.equal(hash2(5n, 1n));
    expect(() => hash2(5n, undefined)).to.throw(TypeError);
  });

  it("draws distinct elements from the whole field", () => {
    const drawn = Array.from({ length: 200 }, randomFieldElement);
    expect(new Set(drawn).size).to.equal(200);
    expect(drawn.every((element) => element >= 0n && element < FIELD)).to.equal(true);
    expect(drawn.some((element) => element > FIELD / 2n)).to.equal(true);
  });

  it("writes 32 bytes of lower-case hex", () => {
    expect(toHex32(0xabn)).to.equal(`0x${"00".repeat(31)}ab`);
    expect(toHex32(2n ** 256n - 1n)).to.equal(`0x${"ff".repeat(32)}`);
  });
});
