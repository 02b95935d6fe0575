import { expect } from "chai";
import { parseEther } from "ethers";
import fc from "fast-check";
import { chooseAllNotes, chooseNotes, chooseWholeNotes } from "../../../../sdk/wallet/payment/choice";
import { sumOf } from "../../../../sdk/wallet/payment/split";

const pricingOf = (flat, further, bps, mostNotes = 8) => ({
  feeFor: (total, count) => flat + further * BigInt(count - 1) + (total * bps + 9_999n) / 10_000n,
  mostNotes,
});
const FREE = pricingOf(0n, 0n, 0n);
const notesOf = (...ether) => ether.map((each) => ({ value: parseEther(`${each}`) }));
const worth = (notes) => sumOf(notes.map(({ value }) => value));
const subsets = (items) =>
  Array.from({ length: 2 ** items.length }, (_, bits) => items.filter((_, i) => (bits >> i) & 1));

describe("the choice of a payment's notes", () => {
  const upTo = (max, min = 0n) => fc.bigInt({ min, max });
  const wallets = fc.array(fc.record({ value: upTo(1_000n, 1n) }), { maxLength: 9 });
  const pricings = fc
    .tuple(upTo(200n), upTo(200n), fc.oneof(upTo(300n), upTo(10_000n)), fc.constantFrom(1, 3, 8))
    .map(([flat, further, bps, most]) => pricingOf(flat, further, bps, most));
  const allowed = (notes, { mostNotes }) => subsets(notes).filter(({ length }) => length > 0 && length <= mostNotes);
  const netOf = (set, { feeFor }) => worth(set) - feeFor(worth(set), set.length);

  it("delivers the exact amount for the least fee, from as few notes as any set can", () => {
    const property = fc.property(wallets, upTo(3_000n, 1n), pricings, (notes, amount, pricing) => {
      const able = allowed(notes, pricing).filter((set) => netOf(set, pricing) >= amount);
      const choice = chooseNotes(notes, amount, pricing);
      if (!choice) return able.length === 0;
      const { total, fee, notes: chosen } = choice;
      expect(new Set(chosen).size).to.equal(Math.min(...able.map(({ length }) => length)));
      expect([total - fee, fee]).to.deep.equal([amount, pricing.feeFor(total, chosen.length)]);
      return total <= worth(chosen) && total - 1n - pricing.feeFor(total - 1n, chosen.length) < amount;
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it("sends as much for `all` as any set can, and leaves a note that does not pay for itself", () => {
    const property = fc.property(wallets, pricings, (notes, pricing) => {
      const best = Math.max(0, ...allowed(notes, pricing).map((set) => Number(netOf(set, pricing))));
      return Number(chooseAllNotes(notes, pricing)?.delivered ?? 0n) === best;
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
    const pricing = pricingOf(0n, parseEther("0.01"), 0n);
    expect(chooseAllNotes(notesOf(0.01, 1, 2), pricing)?.notes).to.deep.equal(notesOf(2, 1));
  });

  it("takes the smallest single note that it does not nearly empty, or else the largest", () => {
    expect(chooseNotes(notesOf(5, 1.005, 2, 1), parseEther("1"), FREE)?.notes).to.deep.equal(notesOf(2));
    expect(chooseNotes(notesOf(1, 1.005), parseEther("1"), FREE)?.notes).to.deep.equal(notesOf(1.005));
  });

  it("pays whole notes of a denomination, less the fee", () => {
    const notes = notesOf(...Array(9).fill(1));
    const choose = (ether, pricing) => chooseWholeNotes(notes, parseEther(ether), pricing);
    expect(choose("3", pricingOf(100n, 10n, 0n))).to.include({ fee: 120n, delivered: parseEther("3") - 120n });
    for (const ether of ["2.5", "9"]) expect(choose(ether, FREE)).to.equal(undefined);
    expect(choose("1", pricingOf(0n, 0n, 10_000n))).to.equal(undefined);
  });
});
