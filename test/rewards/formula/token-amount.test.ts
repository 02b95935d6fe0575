import { expect } from "chai";
import { parseTokens } from "../../../rewards/formula/token-amount";
import { formatTokens } from "../../../sdk/chain/asset";

describe("token amounts", () => {
  it("reads tokens and wei, and writes them back exactly", () => {
    expect(parseTokens(" 1300000.5 ", 6, "It")).to.equal(1_300_000_500_000n);
    expect(parseTokens("346151474022931470997436 wei", 18, "It")).to.equal(346151474022931470997436n);
    expect([10n ** 19n, 1n].map((amount) => formatTokens(amount, 18))).to.deep.equal(["10", "0.000000000000000001"]);
  });

  for (const [text, reason] of Object.entries({
    "1,300": "thousands or decimals",
    "1000000000000000000": "looks like wei",
    "0.1234567": "more than the token's 6 decimals",
    "1e6": "plain number",
    "-1": "plain number",
    "1.5 wei": "plain number",
  })) {
    it(`refuses "${text}"`, () => {
      expect(() => parseTokens(text, 6, "It")).to.throw(reason);
    });
  }
});
