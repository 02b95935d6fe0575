import { expect } from "chai";
import fc from "fast-check";
import { chooseFees } from "../../../service/sending/fees";

describe("chooseFees", () => {
  it("outlasts a doubling of the base fee", () => {
    expect(chooseFees({ baseFee: 30n, tip: 2n }, 100n)).to.eql({ maxFeePerGas: 62n, maxPriorityFeePerGas: 2n });
  });

  it("raises both fees by over a tenth each time, and ends exactly at the ceiling", () => {
    const wei = (min) => fc.bigInt({ min, max: 10n ** 12n });
    const property = fc.property(wei(1n), wei(0n), wei(1n), (baseFee, tip, ceiling) => {
      let fees = chooseFees({ baseFee, tip }, ceiling);
      for (;;) {
        const next = chooseFees({ baseFee, tip }, ceiling, fees);
        if (!next) break;
        expect(next.maxFeePerGas * 10n).to.be.above(fees.maxFeePerGas * 11n);
        expect(next.maxPriorityFeePerGas * 10n).to.be.above(fees.maxPriorityFeePerGas * 11n);
        expect(next.maxPriorityFeePerGas).to.be.at.most(next.maxFeePerGas);
        fees = next;
      }
      expect(fees.maxFeePerGas).to.equal(ceiling);
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });
});
