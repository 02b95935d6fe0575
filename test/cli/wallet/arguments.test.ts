import { expect } from "chai";
import { typedDepositId } from "../../../cli/wallet/arguments";

describe("the wallet's arguments", () => {
  it("takes only digits for a deposit's id", () => {
    expect(typedDepositId("0")).to.equal(0);
    for (const text of ["", "1e1", "0x1", "1.0", "-1"]) expect(() => typedDepositId(text)).to.throw("whole number");
  });
});
