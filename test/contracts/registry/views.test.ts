import { expect } from "chai";
import { MaxUint256 } from "ethers";
import { emptyList } from "../../support/contract-fixtures";

describe("AssociationRegistry views", () => {
  it("cuts words and votes short at the list's end", async () => {
    const { registry, pool, keeper, vote } = await emptyList();
    await vote([0, 1, 2], [1, 2, 4], [8, 16, 32]);
    expect(await registry.wordCount(pool)).to.equal(3);
    expect(await registry.getWords(pool, 1, 1)).to.deep.equal([2]);
    expect(await registry.getWords(pool, 1, MaxUint256)).to.deep.equal([2, 4]);
    expect(await registry.getWords(pool, MaxUint256, 1)).to.deep.equal([]);
    expect(await registry.getVotes(pool, keeper, 2, 9)).to.deep.equal([[4], [32]]);
  });

  it("cuts bars short only at the last word that a list can have", async () => {
    const { registry, pool, guardian } = await emptyList(2 ** 24);
    await registry.connect(guardian).exclude(pool, [2 ** 24 - 1]);
    expect(await registry.getBars(pool, 2 ** 16 - 2, 9)).to.deep.equal([0, 2n ** 255n]);
  });

  it("answers for an unregistered pool as for an empty list", async () => {
    const { registry, stranger } = await emptyList();
    expect(await registry.isRegistered(stranger)).to.equal(false);
    expect(await registry.isIncluded(stranger, MaxUint256)).to.equal(false);
    expect(await registry.currentRoot(stranger)).to.equal(0);
    expect(await registry.currentEpoch(stranger)).to.equal(0);
    expect(await registry.getWords(stranger, 0, 1)).to.deep.equal([]);
  });
});
