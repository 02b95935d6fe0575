import { expect } from "chai";
import { typedDepositId } from "../../../cli/wallet/arguments";
import { typedAmount } from "../../../sdk/common/amount";

describe("the wallet's arguments", () => {
  const USDC = { symbol: "USDC", decimals: 6 };

  it("reads amounts in the asset's units, exactly", () => {
    const read = ["1", " 0.5 ", ".5", "1.000", "0.000001", "1.50000000", "9007199254740993.1"].map((text) =>
      typedAmount(text)(USDC),
    );
    expect(read).to.eql([1_000_000n, 500_000n, 500_000n, 1_000_000n, 1n, 1_500_000n, 9007199254740993_100000n]);
    expect(typedAmount("7.0")({ symbol: "WHOLE", decimals: 0 })).to.equal(7n);
  });

  for (const [reason, ...texts] of [
    ["is ambiguous", "1,000", "1,5", "1,000.50"],
    ["has an exponent", "1e3", "1.5E-3"],
    ["is negative", "-1"],
    ["a point may be missing", "05"],
    ["groups its digits", "1 000", "1_000", "1'000", "1.000.000", "1\u00a0000"],
    ["must be a plain number", "", ".", "1.", "1 ETH", "0x10", "Infinity", "١"],
    ["must be above 0", "0", "0.00"],
    ["has 7 decimals, and USDC has only 6", "0.0000001"],
  ]) {
    it(`refuses an amount with "${reason}"`, () => {
      for (const text of texts) expect(() => typedAmount(text)(USDC), text).to.throw(reason);
    });
  }

  it("takes only digits for a deposit's id", () => {
    expect(typedDepositId("0")).to.equal(0);
    for (const text of ["", "1e1", "0x1", "1.0", "-1"]) expect(() => typedDepositId(text)).to.throw("whole number");
  });
});
