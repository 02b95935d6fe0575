import { expect } from "chai";
import { bitOf } from "../../../sdk/protocol/bitmap";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { emptyList } from "../../support/contract-fixtures";

describe("AssociationRegistry bars", () => {
  for (const [method, role] of Object.entries({ exclude: "guardian", pardon: "admin" })) {
    describe(`${method}'s arguments`, () => {
      async function setUp() {
        const { registry, pool, token, [role]: caller } = await emptyList(10_000);
        return { registry, token, call: (ids, target = pool) => registry.connect(caller)[method](target, ids) };
      }

      it("refuses a pool that is not registered", async () => {
        const { registry, token, call } = await setUp();
        await expectRevert(registry, call([0], token), "PoolNotRegistered", token);
      });

      it("refuses no ids", async () => {
        const { registry, call } = await setUp();
        await expectRevert(registry, call([]), "EmptyCall");
      });

      it("refuses a deposit that does not exist", async () => {
        const { registry, call } = await setUp();
        await expectRevert(registry, call([9_999, 10_000]), "UnknownDeposit", 10_000);
      });

      it("takes ids from 16 words and not 17", async () => {
        const { registry, call } = await setUp();
        const ids = Array.from({ length: 16 }, (_, word) => word * 256);
        await expectRevert(registry, call([...ids, 16 * 256]), "TooManyWords", 16);
        await expect(call([...ids, 1])).not.to.be.reverted;
      });

      it("takes 1,024 ids and not 1,025", async () => {
        const { registry, call } = await setUp();
        expect(await registry.MAX_IDS_PER_CALL()).to.equal(1024);
        await expectRevert(registry, call(Array(1025).fill(0)), "TooManyIds", 1024);
        await expect(call(Array(1024).fill(0))).not.to.be.reverted;
      });
    });
  }

  describe("exclude", () => {
    it("removes listed deposits at once, given in any order and with repeats", async () => {
      const { registry, pool, guardian, vote } = await emptyList();
      await vote([0, 1, 2, 3], [7, 7, 7, 7]);
      const ids = [769, 0, 512, 2, 300, 0, 768];
      const { root } = new InclusionList([2n, 7n, 6n, 4n]);
      await expectEvents(
        registry,
        registry.connect(guardian).exclude(pool, ids),
        ["DepositsBarred", pool.target, guardian.address, ids],
        ["EpochPublished", pool.target, 2, root, 1000, true, [0, 2, 3], [2, 6, 4]],
      );
      expect(await registry.getBars(pool, 0, 4)).to.deep.equal([5, bitOf(300), 1, 3]);
    });

    it("bars an unlisted deposit, even past the last word, with no epoch and no root voided", async () => {
      const { registry, pool, guardian, vote } = await emptyList();
      await vote([0], [1]);
      const call = registry.connect(guardian).exclude(pool, [1, 256]);
      await expectEvents(registry, call, ["DepositsBarred", pool.target, guardian.address, [1, 256]]);
      expect(await registry.isValidRoot(pool, new InclusionList([1n]).root)).to.equal(true);

      await vote([0, 1], [3, 3]);
      expect(await registry.getWords(pool, 0, 2)).to.deep.equal([1, 2]);
    });

    it("keeps earlier bars, against any vote and in that pool alone", async () => {
      const { registry, pool, openPool, guardian, vote } = await emptyList();
      await vote([0], [7]);
      await registry.connect(guardian).exclude(pool, [0]);
      await registry.connect(guardian).exclude(pool, [1]);
      await vote([0], [0], [7]);
      await vote([0], [7]);
      expect(await registry.getWords(pool, 0, 1)).to.deep.equal([4]);
      expect(await Promise.all([0, 1, 2].map((id) => registry.isBarred(pool, id)))).to.deep.equal([true, true, false]);
      expect(await registry.isBarred(openPool, 0)).to.equal(false);
    });
  });

  describe("pardon", () => {
    it("lifts only the bars named, and the deposit returns at the next tally", async () => {
      const { registry, pool, guardian, admin, vote } = await emptyList();
      await vote([0, 1], [7, 1]);
      await registry.connect(guardian).exclude(pool, [0, 1, 256]);
      const ids = [256, 1, 2];
      await expectEvents(registry, registry.connect(admin).pardon(pool, ids), ["DepositsPardoned", pool.target, ids]);
      expect(await registry.getBars(pool, 0, 2)).to.deep.equal([1, 0]);
      expect(await registry.getWords(pool, 0, 2)).to.deep.equal([4, 0]);

      await vote([0, 1], [7, 1]);
      expect(await registry.getWords(pool, 0, 2)).to.deep.equal([6, 1]);
    });
  });
});
