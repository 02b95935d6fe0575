import { setCode } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256 } from "ethers";
import fc from "fast-check";
import { bitOf, wordIndexOf } from "../../../sdk/protocol/bitmap";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { emptyList } from "../../support/contract-fixtures";

describe("AssociationRegistry roots", () => {
  describe("validity", () => {
    async function setUp() {
      const fixture = await emptyList();
      const { registry, pool, vote } = fixture;
      return {
        ...fixture,
        publish: (word) => vote([0], [word], [MaxUint256 ^ word]),
        validity: (...words) =>
          Promise.all(words.map((word) => registry.isValidRoot(pool, new InclusionList([word]).root))),
      };
    }

    it("never holds for 0, or for a root that was not published", async () => {
      const { registry, pool, publish, validity } = await setUp();
      expect(await registry.isValidRoot(pool, 0)).to.equal(false);
      await publish(3n);
      expect(await registry.isValidRoot(pool, 0)).to.equal(false);
      expect(await validity(1n)).to.deep.equal([false]);
    });

    it("does not hold for another pool", async () => {
      const { registry, pool, openPool, publish } = await setUp();
      await publish(1n);
      expect(await registry.isValidRoot(openPool, await registry.currentRoot(pool))).to.equal(false);
    });

    it("outlasts additions, and ends with a removal", async () => {
      const { publish, validity } = await setUp();
      for (const word of [1n, 3n, 7n]) await publish(word);
      expect(await validity(1n, 3n, 7n)).to.deep.equal([true, true, true]);
      await publish(5n);
      expect(await validity(1n, 3n, 7n, 5n)).to.deep.equal([false, false, false, true]);
    });

    it("returns for a root that a later epoch produces again", async () => {
      const { publish, validity } = await setUp();
      for (const word of [1n, 3n, 7n, 1n]) await publish(word);
      expect(await validity(1n, 3n, 7n)).to.deep.equal([true, false, false]);
      await publish(7n);
      expect(await validity(1n, 3n, 7n)).to.deep.equal([true, false, true]);
    });
  });

  describe("with a hasher that fails", () => {
    const CODE = {
      "reverts with one word": "0x60206000fd",
      "returns nothing": "0x00",
      "returns too little": "0x601f6000f3",
    };

    for (const [fault, code] of Object.entries(CODE)) {
      it(`makes no root if it ${fault}`, async () => {
        const { poseidon2, poseidon3, vote } = await emptyList();
        await setCode(poseidon2, code);
        await expect(vote([0, 1], [1n, 1n])).to.be.revertedWithoutReason();
        await setCode(poseidon3, code);
        await expect(vote([0], [1n])).to.be.revertedWithoutReason();
      });
    }
  });

  describe("agreement with the SDK", () => {
    it("holds at every size up to 17 words", async () => {
      const { registry, pool, vote } = await emptyList(17 * 256);
      const list = new InclusionList();
      expect(await registry.currentRoot(pool)).to.equal(list.root);
      for (let index = 0; index < 17; index++) {
        const word = MaxUint256 >> BigInt(index);
        list.setWords([[index, word]]);
        await vote([index], [word]);
        expect(await registry.currentRoot(pool)).to.equal(list.root);
      }
    });

    for (const id of [0, 127, 128, 255, 256]) {
      it(`holds for a list of deposit ${id} alone`, async () => {
        const { registry, pool, vote } = await emptyList();
        const words = [0, 1].map((index) => (index === wordIndexOf(id) ? bitOf(id) : 0n));
        await vote([0, 1], words);
        expect(await registry.currentRoot(pool)).to.equal(new InclusionList(words).root);
        expect([await registry.isIncluded(pool, id), await registry.isIncluded(pool, id ^ 1)]).to.deep.equal([
          true,
          false,
        ]);
      });
    }

    it("holds through any mix of replaced and appended words", async () => {
      const call = fc.record({
        replaced: fc.array(fc.nat(1000), { maxLength: 5 }),
        appended: fc.constantFrom(0, 0, 1, 2, 3, 7),
        word: fc.bigInt(0n, MaxUint256),
      });
      const property = fc.asyncProperty(fc.array(call, { minLength: 12, maxLength: 12 }), async (calls) => {
        const { registry, pool, vote } = await emptyList(100 * 256);
        const words = [];
        for (const { replaced, appended, word } of calls) {
          const count = words.length;
          const indexes = [
            ...new Set(replaced.map((pick) => pick % Math.max(count, 1))),
            ...Array.from({ length: appended }, (_, i) => count + i),
          ];
          const rising = [...new Set(indexes)].sort((a, b) => a - b);
          if (rising.length === 0) continue;
          for (const index of rising) words[index] = word;
          await vote(
            rising,
            rising.map(() => word),
            rising.map(() => MaxUint256 ^ word),
          );
          expect(await registry.currentRoot(pool)).to.equal(new InclusionList(words).root);
        }
      });
      await fc.assert(property, { seed: 1, numRuns: 5, unbiased: true });
    });
  });
});
