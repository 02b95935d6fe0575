import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256, parseEther, ZeroAddress, ZeroHash } from "ethers";
import { REWARDS_ROLES } from "../../../deploy/core/contract";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { ANN, BEN, BUDGET, beforeGenesis, funded, WEEK } from "../../support/reward-contracts";

const YEARLY = ["1300000", "1105000", "939250", "798362.5"].map((amount) => parseEther(amount));

describe("KeeperRewards: the schedule", () => {
  it("refuses a start or a budget out of range", async () => {
    const { rewards, newRewards } = await loadFixture(beforeGenesis);
    for (const [genesis, initialWeeklyBudget] of [
      [0, 1],
      [2n ** 64n, 1],
      [1, 0],
      [1, 2n ** 128n],
    ]) {
      await expectRevert(
        rewards,
        newRewards({ genesis, initialWeeklyBudget }),
        "InvalidSchedule",
        genesis,
        initialWeeklyBudget,
      );
    }
  });

  it("refuses a token, an oracle or a registry with no code", async () => {
    const { rewards, newRewards } = await loadFixture(beforeGenesis);
    for (const setting of ["token", "sanctionsOracle", "nftRegistry"]) {
      await expectRevert(rewards, newRewards({ [setting]: ANN }), "NotAContract", ANN);
    }
  });

  it("is set with all else at deployment, with an event for each", async () => {
    const fixture = await loadFixture(beforeGenesis);
    const { rewards, genesis, token, sanctions } = fixture;
    await expectEvents(
      rewards,
      rewards.created,
      ...Object.entries(REWARDS_ROLES).map(([holder, role]) => ["RoleSet", role, fixture[holder], true]),
      ["ScheduleSet", genesis, BUDGET],
      ["SanctionsOracleSet", sanctions],
      ["NftRegistrySet", ZeroAddress],
    );
    const views = [
      rewards.token(),
      rewards.genesis(),
      rewards.sanctionsOracle(),
      rewards.nftRegistry(),
      rewards.merkleRoot(),
    ];
    expect(await Promise.all(views)).to.deep.equal([token.target, genesis, sanctions.target, ZeroAddress, ZeroHash]);
  });

  it("releases nothing before its first second", async () => {
    const { rewards, token, genesis, batch, setRoot } = await loadFixture(beforeGenesis);
    await token.mint(rewards, BUDGET);
    await expectRevert(rewards, rewards.currentWeek(), "NotStarted", genesis);
    await expectRevert(rewards, setRoot(ZeroHash, 1), "BudgetExceeded", 1, 0);
    await time.setNextBlockTimestamp(genesis - 1);
    await expectRevert(rewards, batch([ANN, 1]), "NotStarted", genesis);
    await time.setNextBlockTimestamp(genesis);
    await expect(batch([ANN, BUDGET])).to.changeTokenBalance(token, ANN, BUDGET);
  });

  for (const [year, budget] of YEARLY.entries()) {
    it(`pays ${budget} wei, and not one more, in the first and the last second of year ${year}`, async () => {
      const { rewards, token, newRewards, oracle } = await loadFixture(funded);
      const genesis = (await time.latest()) + 100;
      const later = (await newRewards({ genesis })).connect(oracle);
      await token.mint(later, 3n * BUDGET);
      const [first, next] = [52 * year, 52 * (year + 1)];

      await time.setNextBlockTimestamp(genesis + first * WEEK);
      await later.batchTransfer([ANN], [budget], [0]);
      await expectRevert(rewards, later.batchTransfer([BEN], [1], [0]), "WeeklyLimitExceeded", budget + 1n, budget);
      await time.increaseTo(genesis + next * WEEK - 2);
      expect(await later.currentWeek()).to.equal(next - 1);
      await time.setNextBlockTimestamp(genesis + next * WEEK - 1);
      await later.batchTransfer([ANN], [budget], [0]);

      expect(await token.balanceOf(ANN)).to.equal(2n * budget);
      expect([await later.weeklyBudget(first), await later.weeklyBudget(next - 1)]).to.deep.equal([budget, budget]);
      expect(await later.releasedBudget()).to.equal(52n * YEARLY.slice(0, year + 1).reduce((a, b) => a + b));
    });
  }

  it("rounds down every year, and not once", async () => {
    const rewards = await (await loadFixture(beforeGenesis)).newRewards({ initialWeeklyBudget: 7 });
    const budgets = await Promise.all([0, 1, 2, 3, 4, 5, 6].map((year) => rewards.weeklyBudget(52 * year)));
    expect(budgets).to.deep.equal([7, 5, 4, 3, 2, 1, 0]);
  });

  it("answers for any time, with the largest budget", async () => {
    const largest = 2n ** 128n - 1n;
    const rewards = await (await loadFixture(beforeGenesis)).newRewards({ initialWeeklyBudget: largest });
    let all = 0n;
    for (let budget = largest; budget > 0n; budget = (budget * 85n) / 100n) all += 52n * budget;
    expect(await rewards.claimBudgetUntil(MaxUint256)).to.equal(all);
  });

  it("counts a part of a week by the second", async () => {
    const { rewards, genesis } = await loadFixture(beforeGenesis);
    for (const [elapsed, budget] of [
      [-1, 0n],
      [0, 0n],
      [1, 2_149470899470899470n],
      [2 * WEEK, 2n * BUDGET],
      [52.5 * WEEK, 52n * BUDGET + YEARLY[1] / 2n],
    ]) {
      expect(await rewards.budgetUntil(genesis + elapsed)).to.equal(budget);
    }
  });

  it("leaves to a period's root what the batches of its own and earlier weeks did not take", async () => {
    const { rewards, genesis, batch, setRoot } = await loadFixture(funded);
    for (const [week, amount] of [
      [1, BUDGET],
      [2, 7n],
      [3, BUDGET],
    ]) {
      await time.setNextBlockTimestamp(genesis + week * WEEK);
      await batch([ANN, amount]);
    }
    const until = (weeks) => rewards.claimBudgetUntil(genesis + weeks * WEEK);
    expect(await Promise.all([-1, 1, 1.5, 2, 3, 5].map(until))).to.deep.equal([
      0n,
      BUDGET,
      BUDGET / 2n,
      BUDGET,
      2n * BUDGET - 7n,
      3n * BUDGET - 7n,
    ]);
    await expectEvents(rewards, setRoot(ZeroHash, await until(3)), ["MerkleRootSet", ZeroHash, 2n * BUDGET - 7n]);
  });

  it("leaves a root nothing of a part of a week that a batch has overdrawn", async () => {
    const { rewards, genesis, batch } = await loadFixture(funded);
    await batch([ANN, BUDGET]);
    expect(await rewards.claimBudgetUntil(genesis + WEEK / 2)).to.equal(0);
  });
});
