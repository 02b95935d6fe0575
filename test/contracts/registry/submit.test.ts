import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256 } from "ethers";
import { bitOf } from "../../../sdk/protocol/bitmap";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { WAITING_PERIOD } from "../../support/contract-deployment";
import { emptyList, growKeepers } from "../../support/contract-fixtures";
import { deposit } from "../../support/pool-actions";

const rootOf = (...words) => new InclusionList(words).root;
const range = (from, count) => Array.from({ length: count }, (_, i) => from + i);
const zeros = (count) => Array(count).fill(0n);

describe("AssociationRegistry.submit", () => {
  it("refuses a pool that is not registered", async () => {
    const { registry, keeper, token } = await emptyList();
    await expectRevert(registry, registry.connect(keeper).submit(token, [0], [0], [0], 0), "PoolNotRegistered", token);
  });

  describe("words", () => {
    it("refuses too few or too many masks of either kind", async () => {
      const { registry, vote } = await emptyList();
      for (const count of [0, 2]) {
        await expectRevert(registry, vote([0], zeros(count), [0]), "LengthMismatch", 1, count, 1);
        await expectRevert(registry, vote([0], [0], zeros(count)), "LengthMismatch", 1, 1, count);
      }
    });

    it("refuses none, and more than the cap", async () => {
      const { registry, vote } = await emptyList(10_000);
      expect(await registry.MAX_WORDS_PER_CALL()).to.equal(16);
      await expectRevert(registry, vote([], []), "EmptyCall");
      await expectRevert(registry, vote(range(0, 17), zeros(17)), "TooManyWords", 16);
    });

    it("refuses unsorted and repeated ones", async () => {
      const { registry, vote } = await emptyList();
      await vote([0, 1, 2], zeros(3));
      await expectRevert(registry, vote([1, 0], zeros(2)), "WordsNotRising", 0);
      await expectRevert(registry, vote([0, 2, 2], zeros(3)), "WordsNotRising", 2);
    });

    it("refuses a gap past the end", async () => {
      const { registry, vote } = await emptyList();
      await expectRevert(registry, vote([1], [0]), "WordGap", 1, 0);
      await expectRevert(registry, vote([0, 2], zeros(2)), "WordGap", 2, 1);
      await vote([0, 1], zeros(2));
      await expectRevert(registry, vote([0, 3], zeros(2)), "WordGap", 3, 2);
      await expectRevert(registry, vote([MaxUint256], [0]), "WordGap", MaxUint256, 2);
    });

    for (const depositCount of [0, 256]) {
      it(`refuses one past the newest of ${depositCount} deposits`, async () => {
        const { registry, vote } = await emptyList(depositCount);
        const past = depositCount / 256;
        await expectRevert(registry, vote(range(0, past + 1), zeros(past + 1)), "WordWithoutDeposits", past);
      });
    }

    it("reaches a deposit behind more all-excluded words than one call holds", async () => {
      const { registry, pool, vote } = await emptyList(20 * 256 + 1);
      await vote(range(0, 16), zeros(16), Array(16).fill(MaxUint256), rootOf(...zeros(16)));
      await vote(range(16, 5), [...zeros(4), 1n], zeros(5), rootOf(...zeros(20), 1n));
      expect(await registry.isIncluded(pool, 20 * 256)).to.equal(true);
    });
  });

  describe("votes", () => {
    it("refuses to both include and flag a deposit", async () => {
      const { registry, vote } = await emptyList();
      await expectRevert(registry, vote([0, 1], [1, 0b011], [2, 0b110]), "ConflictingVotes", 1, 0b010);
    });

    it("refuses either kind on a deposit that does not exist", async () => {
      const { registry, vote } = await emptyList(300);
      await expectRevert(registry, vote([0, 1], [0, bitOf(300) | 1n]), "UnknownDeposit", 300);
      await expectRevert(registry, vote([0, 1], zeros(2), [0, bitOf(300) | 1n]), "UnknownDeposit", 300);
      await expect(vote([0, 1], [0, bitOf(299)])).to.emit(registry, "EpochPublished");
    });

    it("replaces the caller's masks for the words given, and no others", async () => {
      const { registry, pool, keeper, vote } = await emptyList();
      await vote([0, 1, 2], [1, 2, 4], [8, 16, 32]);
      await vote([0, 2], [64, 0], [0, 128]);
      expect(await registry.getVotes(pool, keeper, 0, 3)).to.deep.equal([
        [64, 2, 0],
        [0, 16, 128],
      ]);
    });
  });

  describe("waiting period", () => {
    /** Deposits 0 to 299 are old, and deposit 300 is new. */
    async function withNewDeposit() {
      const fixture = await emptyList(300);
      await deposit(fixture.pool, fixture.alice);
      return { ...fixture, eligibleAt: (await time.latest()) + WAITING_PERIOD };
    }

    it("refuses a vote to include one second early, and takes it on time", async () => {
      const { registry, vote, eligibleAt } = await withNewDeposit();
      const includeAll = () => vote([0, 1], [MaxUint256, bitOf(301) - 1n]);
      await time.setNextBlockTimestamp(eligibleAt - 1);
      await expectRevert(registry, includeAll(), "DepositTooYoung", 300, eligibleAt);
      await time.setNextBlockTimestamp(eligibleAt);
      await expect(includeAll()).to.emit(registry, "EpochPublished");
    });

    it("finds a young deposit below a word with no new vote", async () => {
      const { registry, pool, alice, vote } = await emptyList(255);
      await deposit(pool, alice);
      const eligibleAt = (await time.latest()) + WAITING_PERIOD;
      await deposit(pool, alice);
      await expectRevert(registry, vote([0, 1], [bitOf(255), 0], [0, 1]), "DepositTooYoung", 255, eligibleAt);
    });

    it("refuses an early vote even where it would not decide", async () => {
      const fixture = await withNewDeposit();
      const { registry, vote, eligibleAt } = fixture;
      await growKeepers(fixture, 3);
      await expectRevert(registry, vote([0, 1], [0, bitOf(300)]), "DepositTooYoung", 300, eligibleAt);
    });

    it("takes a flag on a young deposit, beside votes for old ones", async () => {
      const { registry, pool, vote } = await withNewDeposit();
      await vote([0, 1], [0, bitOf(299)], [0, bitOf(300)]);
      expect(await registry.isIncluded(pool, 299)).to.equal(true);
    });

    it("applies a longer period to new votes only, so that it holds up no removal", async () => {
      const { registry, pool, admin, vote, eligibleAt } = await withNewDeposit();
      await time.increaseTo(eligibleAt);
      await vote([0, 1], [0, bitOf(300) | 1n]);
      await registry.connect(admin).setWaitingPeriod(pool, 2 * WAITING_PERIOD);
      await vote([1], [bitOf(300)], [1], rootOf(0n, bitOf(300)));

      await vote([1], [0]);
      await expectRevert(registry, vote([1], [bitOf(300)]), "DepositTooYoung", 300, eligibleAt + WAITING_PERIOD);
    });
  });

  describe("epochs", () => {
    it("refuses when the root is not the one expected, changed or not", async () => {
      const { registry, vote } = await emptyList();
      await expectRevert(registry, vote([0], [1], [0], 5n), "RootMismatch", 5, rootOf(1n));
      await vote([0], [1], [0], rootOf(1n));
      await expectRevert(registry, vote([0], [1], [0], 5n), "RootMismatch", 5, rootOf(1n));
    });

    it("announces the votes, and only the words that changed or are new", async () => {
      const { registry, pool, keeper, vote } = await emptyList();
      await vote([0, 1], [1, 1]);
      await expectEvents(
        registry,
        vote([0, 1, 2], [1, 3, 0], [0, 4, 8]),
        ["VotesSubmitted", pool.target, keeper.address, [0, 1, 2], [1, 3, 0], [0, 4, 8]],
        ["EpochPublished", pool.target, 2, rootOf(1n, 3n, 0n), 1000, false, [1, 2], [3, 0]],
      );
    });

    it("marks an epoch that removes a deposit, whatever else it adds", async () => {
      const { registry, pool, keeper, vote } = await emptyList();
      await vote([0, 1], [1, 1]);
      await expectEvents(
        registry,
        vote([0, 1], [6, 3], [1, 0]),
        ["VotesSubmitted", pool.target, keeper.address, [0, 1], [6, 3], [1, 0]],
        ["EpochPublished", pool.target, 2, rootOf(6n, 3n), 1000, true, [0, 1], [6, 3]],
      );
    });

    it("makes none when a vote is repeated or merely withdrawn", async () => {
      const { registry, pool, keeper, vote } = await emptyList();
      await vote([0], [1]);
      for (const included of [[1], [0]]) {
        await expectEvents(registry, vote([0], included), [
          "VotesSubmitted",
          pool.target,
          keeper.address,
          [0],
          included,
          [0],
        ]);
      }
      expect(await registry.currentEpoch(pool)).to.equal(1);
    });
  });
});
