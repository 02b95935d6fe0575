import { expect } from "chai";
import { parseAmount } from "../../../sdk/node";

describe("a typed amount", () => {
  const USDC = { symbol: "USDC", decimals: 6 };

  it("reads amounts in the asset's units, exactly", () => {
    const read = ["1", " 0.5 ", ".5", "1.000", "0.000001", "1.50000000", "9007199254740993.1"].map((text) =>
      parseAmount(text, USDC),
    );
    expect(read).to.eql([1_000_000n, 500_000n, 500_000n, 1_000_000n, 1n, 1_500_000n, 9007199254740993_100000n]);
    expect(parseAmount("7.0", { symbol: "WHOLE", decimals: 0 })).to.equal(7n);
  });

  for (const [reason, ...texts] of [
    ["is ambiguous", "1,000", "1,5", "1,000.50", "1,000 USDC"],
    ["has an exponent", "1e3", "1.5E-3"],
    ["is negative", "-1"],
    ["a point may be missing", "05"],
    ["groups its digits", "1 000", "1_000", "1'000", "1.000.000", "1\u00a0000"],
    ["must be a plain number", "", ".", "1.", "USDC", "$1", "0x10", "Infinity", "١"],
    ["must be in USDC", "1 ETH", "1k", "1 USDC.e", "1 000USDC", "1 USDC 2"],
    ["must be above 0", "0", "0.00"],
    ["has 7 decimals, and USDC has only 6", "0.0000001"],
  ]) {
    it(`refuses an amount with "${reason}"`, () => {
      for (const text of texts) expect(() => parseAmount(text, USDC), text).to.throw(reason);
    });
  }

  it("takes the asset's own symbol, and no other", () => {
    for (const text of ["1 USDC", "1usdc", "1.0\u00a0Usdc ", "\u200e1 USDC"])
      expect(parseAmount(text, USDC)).to.equal(10n ** 6n);
    const digitFirst = { symbol: "1INCH", decimals: 0 };
    expect(parseAmount("1 1inch", digitFirst)).to.equal(1n);
    expect(() => parseAmount("11INCH", digitFirst)).to.throw("must be in 1INCH");
    expect(parseAmount("0 USDC", USDC, { allowZero: true })).to.equal(0n);
  });
});
