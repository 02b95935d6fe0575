import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroHash } from "ethers";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { ANN, BEN, BUDGET, CAL, funded, inFirstWeek, treeOf, WEEK } from "../../support/reward-contracts";

const FIRST = treeOf({ [ANN]: 10n, [BEN]: 20n, [CAL]: 30n });
const SECOND = treeOf({ [ANN]: 15n, [BEN]: 20n, [CAL]: 65n });

/** The first root, with just the tokens that it needs. */
async function withRoot() {
  const fixture = await inFirstWeek();
  await fixture.token.mint(fixture.rewards, FIRST.total);
  await fixture.setRoot(FIRST.root, FIRST.total);
  return fixture;
}

describe("KeeperRewards: roots and claims", () => {
  describe("setMerkleRoot", () => {
    it("refuses a total that, with the batches, passes the budget released", async () => {
      const { rewards, batch, setRoot } = await loadFixture(funded);
      await batch([ANN, 7]);
      await time.increase(WEEK);
      await expectRevert(
        rewards,
        setRoot(FIRST.root, 2n * BUDGET - 6n),
        "BudgetExceeded",
        2n * BUDGET + 1n,
        2n * BUDGET,
      );
      await setRoot(FIRST.root, 2n * BUDGET - 7n);
      expect(await rewards.transferBudget()).to.equal(0);
    });

    it("refuses a root that is not funded, and needs no more than the rise in its total", async () => {
      const { rewards, token, setRoot } = await loadFixture(withRoot);
      await rewards.claim(...FIRST.claimOf(BEN));
      await token.mint(rewards, 39);
      await expectRevert(rewards, setRoot(SECOND.root, 100), "InsufficientFunds", 79, 80);
      await token.mint(rewards, 1);
      await expectEvents(rewards, setRoot(SECOND.root, 100), ["MerkleRootSet", SECOND.root, 100]);
      expect([await rewards.merkleRoot(), await rewards.totalCommitted()]).to.deep.equal([SECOND.root, 100]);
    });

    it("refuses a lower total, and takes a new root with the same one", async () => {
      const { rewards, setRoot } = await loadFixture(withRoot);
      await expectRevert(rewards, setRoot(SECOND.root, 59), "TotalTooLow", 59, 60);
      await expectEvents(rewards, setRoot(ZeroHash, 60), ["MerkleRootSet", ZeroHash, 60]);
    });
  });

  describe("correctMerkleRoot", () => {
    it("frees what is not claimed, and never what is", async () => {
      const { rewards, admin } = await loadFixture(withRoot);
      await rewards.claim(...FIRST.claimOf(BEN));
      const correct = (total) => rewards.connect(admin).correctMerkleRoot(ZeroHash, total);
      await expectRevert(rewards, correct(19), "TotalTooLow", 19, 20);
      await expectRevert(rewards, correct(BUDGET + 1n), "BudgetExceeded", BUDGET + 1n, BUDGET);
      await expectEvents(rewards, correct(20), ["MerkleRootSet", ZeroHash, 20]);
      expect(await rewards.transferBudget()).to.equal(BUDGET - 20n);
    });
  });

  describe("claim", () => {
    it("refuses a proof for another root", async () => {
      const { rewards } = await loadFixture(withRoot);
      await expectRevert(rewards, rewards.claim(...SECOND.claimOf(ANN)), "MerkleRootWasUpdated", FIRST.root);
    });

    it("refuses another account, amount or proof", async () => {
      const { rewards } = await loadFixture(withRoot);
      for (const [position, value] of [
        [0, BEN],
        [1, 11],
        [3, []],
      ]) {
        await expectRevert(rewards, rewards.claim(...FIRST.claimOf(ANN).with(position, value)), "InvalidProof");
      }
    });

    it("refuses everything while there is no root", async () => {
      const { rewards } = await loadFixture(funded);
      await expectRevert(rewards, rewards.claim(ANN, 1, ZeroHash, []), "InvalidProof");
    });

    it("refuses an account that was sanctioned after the root, until it is cleared", async () => {
      const { rewards, token, sanctions } = await loadFixture(withRoot);
      await sanctions.addToSanctionsList([ANN]);
      await expectRevert(rewards, rewards.claim(...FIRST.claimOf(ANN)), "AccountSanctioned", ANN);
      await sanctions.removeFromSanctionsList([ANN]);
      await expect(rewards.claim(...FIRST.claimOf(ANN))).to.changeTokenBalance(token, ANN, 10);
    });

    it("holds a root to its total, whatever its leaves add up to", async () => {
      const { rewards, setRoot } = await loadFixture(funded);
      await setRoot(FIRST.root, 29);
      await rewards.claim(...FIRST.claimOf(ANN));
      await expectRevert(rewards, rewards.claim(...FIRST.claimOf(BEN)), "CommitmentExceeded", 30, 29);
    });

    it("pays the account and not the caller, once, and then only what a later root adds", async () => {
      const { rewards, token, bob, setRoot } = await loadFixture(withRoot);
      await expectEvents(rewards, rewards.connect(bob).claim(...FIRST.claimOf(ANN)), ["Claimed", ANN, 10, 10]);
      await expectRevert(rewards, rewards.claim(...FIRST.claimOf(ANN)), "NothingToClaim", ANN, 10);
      await token.mint(rewards, 40);
      await setRoot(SECOND.root, SECOND.total);
      await expectEvents(rewards, rewards.claim(...SECOND.claimOf(ANN)), ["Claimed", ANN, 5, 15]);
      const totals = [
        token.balanceOf(ANN),
        rewards.cumulativeClaimed(ANN),
        rewards.totalClaimed(),
        rewards.totalSentOut(),
      ];
      expect(await Promise.all(totals)).to.deep.equal([15, 15, 15, 15]);

      await setRoot(FIRST.root, SECOND.total);
      await expectRevert(rewards, rewards.claim(...FIRST.claimOf(ANN)), "NothingToClaim", ANN, 15);
    });

    it("pays weeks of budget years late, in a week that a batch has used up", async () => {
      const { rewards, token, batch, setRoot } = await loadFixture(funded);
      const lone = treeOf({ [ANN]: 4n * BUDGET });
      await time.increase(3 * WEEK);
      await setRoot(lone.root, lone.total);
      await time.increase(5 * 52 * WEEK);
      await batch([ANN, await rewards.transferBudget()]);
      await expect(rewards.claim(...lone.claimOf(ANN))).to.changeTokenBalance(token, ANN, 4n * BUDGET);
    });
  });
});
