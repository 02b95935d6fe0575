import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { ethers } from "hardhat";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { ANN, BEN, BUDGET, CAL, funded, inFirstWeek, WEEK } from "../../support/reward-contracts";

const [INVALID_ENTRY, ALREADY_PAID, SANCTIONED, NOT_TOKEN_OWNER] = [0, 1, 2, 3];
const unfunded = () => inFirstWeek();

describe("KeeperRewards: batchTransfer", () => {
  it("refuses arrays of different lengths", async () => {
    const { rewards, oracle } = await loadFixture(funded);
    for (const [amounts, tokenIds] of [
      [[1, 2], [0]],
      [[1], [0, 0]],
      [[1], []],
    ]) {
      const call = rewards.connect(oracle).batchTransfer([ANN], amounts, tokenIds);
      await expectRevert(rewards, call, "InvalidArrayLength", 1, amounts.length, tokenIds.length);
    }
  });

  it("holds all of a week's batches to its budget", async () => {
    const { rewards, batch } = await loadFixture(funded);
    await batch([ANN, BUDGET - 10n]);
    expect(await rewards.transferBudget()).to.equal(10);
    await expectRevert(rewards, batch([BEN, 5], [CAL, 6]), "WeeklyLimitExceeded", BUDGET + 1n, BUDGET);
    await batch([BEN, 5], [CAL, 5]);
    expect(await rewards.transferBudget()).to.equal(0);
  });

  it("cannot use what earlier weeks left", async () => {
    const { rewards, batch } = await loadFixture(funded);
    await time.increase(3 * WEEK);
    expect(await rewards.transferBudget()).to.equal(BUDGET);
    await expectRevert(rewards, batch([ANN, BUDGET + 1n]), "WeeklyLimitExceeded", BUDGET + 1n, BUDGET);
  });

  it("cannot use the budget that a root has committed", async () => {
    const { rewards, token, batch, setRoot } = await loadFixture(funded);
    await setRoot(ZeroHash, BUDGET - 10n);
    expect(await rewards.transferBudget()).to.equal(10);
    await expectRevert(rewards, batch([ANN, 11]), "BudgetExceeded", BUDGET + 1n, BUDGET);
    await expect(batch([ANN, 10])).to.changeTokenBalance(token, ANN, 10);
  });

  it("cannot use the tokens that a root has committed", async () => {
    const { rewards, token, batch, setRoot } = await loadFixture(unfunded);
    await token.mint(rewards, 100);
    await setRoot(ZeroHash, 90);
    await expectRevert(rewards, batch([ANN, 5], [BEN, 6]), "InsufficientFunds", 100, 101);
    await expect(batch([ANN, 10])).to.changeTokenBalance(token, ANN, 10);
  });

  it("pays each entry, and keeps the totals", async () => {
    const { rewards, token, batch } = await loadFixture(funded);
    await expectEvents(
      rewards,
      batch([ANN, 5, 77], [BEN, 6]),
      ["TokensTransferred", ANN, 5, 77, 0],
      ["TokensTransferred", BEN, 6, 0, 0],
    );
    await expectEvents(rewards, batch());
    expect([await token.balanceOf(ANN), await token.balanceOf(BEN)]).to.deep.equal([5, 6]);
    expect(
      await Promise.all([rewards.transferredIn(0), rewards.totalTransferred(), rewards.totalSentOut()]),
    ).to.deep.equal([11, 11, 11]);
  });

  it("pays an account once a week, in one batch or several", async () => {
    const { rewards, token, genesis, batch } = await loadFixture(funded);
    await expectEvents(
      rewards,
      batch([ANN, 5], [ANN, 6]),
      ["TokensTransferred", ANN, 5, 0, 0],
      ["DidntQualify", ANN, 6, 0, ALREADY_PAID],
    );
    await time.setNextBlockTimestamp(genesis + WEEK - 1);
    await expectEvents(rewards, batch([ANN, 7]), ["DidntQualify", ANN, 7, 0, ALREADY_PAID]);
    await time.setNextBlockTimestamp(genesis + WEEK);
    await expectEvents(rewards, batch([ANN, 8]), ["TokensTransferred", ANN, 8, 0, 1]);
    expect(await token.balanceOf(ANN)).to.equal(13);
  });

  it("skips entries that pay nothing or nobody, at no cost to the account's turn", async () => {
    const { rewards, batch } = await loadFixture(funded);
    await expectEvents(
      rewards,
      batch([ANN, 0], [ZeroAddress, 1], [rewards.target, 1], [ANN, 1]),
      ["DidntQualify", ANN, 0, 0, INVALID_ENTRY],
      ["DidntQualify", ZeroAddress, 1, 0, INVALID_ENTRY],
      ["DidntQualify", rewards.target, 1, 0, INVALID_ENTRY],
      ["TokensTransferred", ANN, 1, 0, 0],
    );
  });

  it("skips a sanctioned account, which uses no budget, until the oracle is removed", async () => {
    const { rewards, token, sanctions, admin, batch } = await loadFixture(funded);
    await sanctions.addToSanctionsList([ANN]);
    await expectEvents(
      rewards,
      batch([ANN, BUDGET], [BEN, 1]),
      ["DidntQualify", ANN, BUDGET, 0, SANCTIONED],
      ["TokensTransferred", BEN, 1, 0, 0],
    );
    expect([await token.balanceOf(ANN), await rewards.totalSentOut()]).to.deep.equal([0, 1]);

    await expectEvents(rewards, rewards.connect(admin).setSanctionsOracle(ZeroAddress), [
      "SanctionsOracleSet",
      ZeroAddress,
    ]);
    await expect(batch([ANN, 2])).to.changeTokenBalance(token, ANN, 2);
  });

  it("skips an account that lacks its token id, or names one that does not exist, while a registry is set", async () => {
    const { rewards, token, admin, batch } = await loadFixture(funded);
    const nft = await ethers.deployContract("MockERC721");
    await nft.mint(ANN, 1);
    await expectEvents(rewards, rewards.connect(admin).setNftRegistry(nft), ["NftRegistrySet", nft]);
    expect(await rewards.nftRegistry()).to.equal(nft);
    await expectEvents(
      rewards,
      batch([BEN, 5, 1], [CAL, 5, 2], [ANN, 5, 1]),
      ["DidntQualify", BEN, 5, 1, NOT_TOKEN_OWNER],
      ["DidntQualify", CAL, 5, 2, NOT_TOKEN_OWNER],
      ["TokensTransferred", ANN, 5, 1, 0],
    );
    await rewards.connect(admin).setNftRegistry(ZeroAddress);
    await expect(batch([BEN, 5, 1])).to.changeTokenBalance(token, BEN, 5);
  });
});
