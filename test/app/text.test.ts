import { expect } from "chai";
import { duration, exactAmount, shortNumber } from "../../app/text/format";

describe("the web wallet's figures", () => {
  const unit = { symbol: "ETH", decimals: 18 };

  it("are cut and never rounded, and dust is not shown as nothing", () => {
    expect(shortNumber(1_999_999_999_999_999_999n, unit)).to.equal("1.999999…");
    expect(shortNumber(1_500_000_000_000_000_000n, unit)).to.equal("1.5");
    expect(shortNumber(1_234n, unit)).to.equal("0.0000000000000012…");
    expect(shortNumber(0n, unit)).to.equal("0");
    expect(exactAmount(1_234_567n, { symbol: "X", decimals: 0 })).to.equal("1\u202f234\u202f567 X");
    expect(exactAmount(10_001_234n, { symbol: "X", decimals: 4 })).to.equal("1\u202f000.1234 X");
  });

  it("count down in their two largest units", () => {
    const texts = [604_799, 604_800, 3_599, 1, 0].map(duration);
    expect(texts).to.deep.equal(["6 days 23 hours", "7 days", "59 minutes 59 seconds", "1 second", "0 seconds"]);
  });
});
