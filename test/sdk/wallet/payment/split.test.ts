import { expect } from "chai";
import { id, parseEther } from "ethers";
import fc from "fast-check";
import { moveSplit, splitTotal, sumOf } from "../../../../sdk/wallet/payment/split";

function seeded(seed) {
  let draws = 0;
  return (bound) => BigInt(id(`${seed} ${draws++}`)) % bound;
}

describe("the split of a payment", () => {
  const value = fc.oneof(fc.bigInt({ min: 1n, max: 5n }), fc.bigInt({ min: 1n, max: 10n ** 20n }));
  const totalOf = (values) => {
    const [min, max] = [BigInt(values.length), sumOf(values)];
    return fc.oneof(fc.bigInt({ min, max }), fc.bigInt({ min: max - 12n > min ? max - 12n : min, max }));
  };
  const cases = fc
    .array(value, { minLength: 1, maxLength: 8 })
    .chain((values) => fc.tuple(fc.constant(values), totalOf(values), totalOf(values), fc.nat()));
  const isSplitOf = (values, total, parts) =>
    sumOf(parts) === total && values.every((each, index) => parts[index] >= 1n && parts[index] <= each);

  it("adds up, takes something from every note, and leaves change in as many as can have some", () => {
    const property = fc.property(cases, ([values, total, , seed]) => {
      const parts = splitTotal(values, total, seeded(seed));
      const possible = Math.min(values.filter((each) => each > 1n).length, Number(sumOf(values) - total));
      return isSplitOf(values, total, parts) && values.filter((each, i) => parts[i] < each).length === possible;
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
    for (const total of [1n, 8n]) expect(() => splitTotal([3n, 4n], total)).to.throw(RangeError);
  });

  it("ends its parts in digits that follow from the total, whatever the notes hold", () => {
    const odd = fc.bigInt({ min: parseEther("1"), max: parseEther("1.2") });
    const total = parseEther("2.500987654321012345");
    const carriers = new Set();
    const property = fc.property(fc.tuple(odd, odd, odd), fc.nat(), (values, seed) => {
      const tails = splitTotal(values, total, seeded(seed)).map((part) => part % parseEther("0.0001"));
      carriers.add(tails.findIndex((tail) => tail > 0n));
      expect(tails.filter((tail) => tail > 0n)).to.deep.equal([parseEther("0.000087654321012345")]);
    });
    fc.assert(property, { seed: 2 });
    expect([...carriers]).to.have.members([0, 1, 2]);
  });

  it("spreads the change over its whole range, and favours no note", () => {
    const values = ["1", "2", "3", "4"].map((each) => parseEther(each));
    const splits = Array.from({ length: 400 }, (_, seed) => splitTotal(values, parseEther("9.6"), seeded(seed)));
    for (const [index, each] of values.entries()) {
      const changes = splits.map((parts) => Number(each - parts[index]) / 1e18);
      expect(changes.reduce((a, b) => a + b) / changes.length).to.be.closeTo(0.1, 0.015);
      expect(Math.max(...changes)).to.be.above(0.3);
    }
  });

  it("draws from the system's generator", () => {
    const split = () => `${splitTotal([parseEther("1"), parseEther("2")], parseEther("2.5"))}`;
    expect(new Set(Array.from({ length: 20 }, split)).size).to.be.above(10);
  });

  it("moves to another total that the notes can make up, and stays as it is for the same", () => {
    const property = fc.property(cases, ([values, total, other, seed]) => {
      const parts = splitTotal(values, total, seeded(seed));
      expect(moveSplit(values, parts, total)).to.deep.equal(parts);
      expect(moveSplit(values, parts, sumOf(values) + 1n)).to.equal(undefined);
      return isSplitOf(values, other, moveSplit(values, parts, other));
    });
    fc.assert(property, { seed: 3, numRuns: 300 });
  });

  it("moves only the part with the fee's digits while that leaves it change", () => {
    const move = (total) => moveSplit([1_000n, 2_000n], [800n, 1_707n], total);
    expect(move(2_503n)).to.deep.equal([800n, 1_703n]);
    expect(move(2_519n)).to.deep.equal([800n, 1_719n]);
  });

  it("fills no note to the brim when that part has too little room", () => {
    expect(moveSplit([2_000n, 2_000n], [800n, 1_707n], 2_900n)).to.deep.equal([1_193n, 1_707n]);
    const values = [parseEther("1"), parseEther("2")];
    const parts = moveSplit(values, [parseEther("0.8"), parseEther("1.7")], parseEther("2.9"));
    for (const [index, part] of parts.entries()) expect(values[index] - part).to.be.above(1n);
  });
});
