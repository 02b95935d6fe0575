import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { REWARDS_ROLES } from "../../../deploy/core/contract";
import { MAX_WITHDRAWAL_DELAY } from "../../../deploy/rewards/config";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { ANN, beforeGenesis, DELAY, WEALTH, WEEK } from "../../support/reward-contracts";

describe("KeeperStaking", () => {
  let fixture;
  let staking;
  let token;
  let admin;
  let keeper;
  let rival;
  let alice;
  let bob;

  beforeEach(async () => {
    fixture = await loadFixture(beforeGenesis);
    ({ token, admin, keeper, rival, alice, bob } = fixture);
    staking = fixture.staking.connect(alice);
  });

  const pendingOf = async (staker) => (await staking.pendingWithdrawals(staker)).toArray(true);

  /** Queues a withdrawal of Alice's, and says when it is due. */
  async function initiate(amount, delay = DELAY) {
    await staking.initiateWithdrawal(keeper, amount);
    return (await time.latest()) + delay;
  }

  describe("initialize", () => {
    it("refuses a token with no code", () =>
      expectRevert(staking, fixture.newStaking({ stakedToken: ANN }), "NotAContract", ANN));

    it("refuses a keeper that is named twice", () =>
      expectRevert(staking, fixture.newStaking({ keepers: [ANN, ANN] }), "KeeperAlreadyRegistered", ANN));

    it("sets everything, with an event for each", async () => {
      await expectEvents(
        staking,
        fixture.staking.created,
        ["RoleSet", REWARDS_ROLES.admin, admin, true],
        ["RoleSet", REWARDS_ROLES.upgrader, fixture.upgrader, true],
        ["WithdrawalDelaySet", DELAY],
        ["KeeperSet", keeper, true],
        ["KeeperSet", rival, true],
      );
      expect(await staking.token()).to.equal(token);
      expect(await staking.withdrawalDelay()).to.equal(DELAY);
      expect(await staking.keepers()).to.deep.equal([keeper.address, rival.address]);
    });
  });

  describe("stake", () => {
    it("refuses nothing", () => expectRevert(staking, staking.stake(keeper, 0), "ZeroAmount"));

    it("refuses an account that is no keeper", () =>
      expectRevert(staking, staking.stake(ANN, 1), "KeeperNotRegistered", ANN));

    it("refuses more than the staker has", () =>
      expectRevert(token, staking.stake(keeper, WEALTH + 1n), "ERC20InsufficientBalance", alice, WEALTH, WEALTH + 1n));

    it("adds up by staker, by keeper and in all", async () => {
      await expectEvents(staking, staking.stake(keeper, 5), ["StakeIncreased", alice, keeper, 5]);
      await staking.stake(keeper, 10);
      await staking.stake(rival, 100);
      await staking.connect(bob).stake(keeper, 1000);
      expect(await staking.stakeOf(alice, keeper)).to.equal(15);
      expect(await staking.totalStakeOn(keeper)).to.equal(1015);
      expect(await staking.totalStaked()).to.equal(1115);
      expect(await token.balanceOf(staking)).to.equal(1115);
    });
  });

  describe("initiateWithdrawal", () => {
    beforeEach(() => staking.stake(keeper, 100));

    it("refuses nothing", () => expectRevert(staking, staking.initiateWithdrawal(keeper, 0), "ZeroAmount"));

    it("refuses more than the caller has on that keeper", async () => {
      await expectRevert(staking, staking.initiateWithdrawal(keeper, 101), "AmountAboveStake", 101, 100);
      await expectRevert(staking, staking.initiateWithdrawal(rival, 1), "AmountAboveStake", 1, 0);
      await expectRevert(staking, staking.connect(admin).initiateWithdrawal(keeper, 1), "AmountAboveStake", 1, 0);
    });

    it("takes the stake off at once, and keeps the tokens", async () => {
      const due = (await time.latest()) + 10 + DELAY;
      await time.setNextBlockTimestamp(due - DELAY);
      expect(await staking.initiateWithdrawal.staticCall(keeper, 30)).to.equal(1);
      await expectEvents(staking, staking.initiateWithdrawal(keeper, 30), [
        "WithdrawalInitiated",
        alice,
        keeper,
        1,
        30,
        due,
      ]);
      const totals = [staking.stakeOf(alice, keeper), staking.totalStakeOn(keeper), staking.totalStaked()];
      expect(await Promise.all(totals)).to.deep.equal([70, 70, 70]);
      expect(await staking.totalPendingWithdrawals()).to.equal(30);
      expect(await pendingOf(alice)).to.deep.equal([[1, 30, due]]);
      expect(await token.balanceOf(staking)).to.equal(100);
    });
  });

  describe("claimWithdrawal", () => {
    beforeEach(() => staking.stake(keeper, 100));

    it("refuses a second too early, and pays on the second, once", async () => {
      const due = await initiate(100);
      await time.setNextBlockTimestamp(due - 1);
      await expectRevert(staking, staking.claimWithdrawal(1), "WithdrawalNotDue", 1, due);
      await time.setNextBlockTimestamp(due);
      await expectEvents(staking, staking.claimWithdrawal(1), ["WithdrawalClaimed", alice, 1, 100]);
      expect(await token.balanceOf(alice)).to.equal(WEALTH);
      expect(await staking.totalPendingWithdrawals()).to.equal(0);
      expect(await pendingOf(alice)).to.deep.equal([]);
      await expectRevert(staking, staking.claimWithdrawal(1), "UnknownWithdrawal", 1);
    });

    it("refuses another's withdrawal, and one that never was", async () => {
      await time.increaseTo(await initiate(100));
      for (const other of [bob, keeper, admin]) {
        await expectRevert(staking, staking.connect(other).claimWithdrawal(1), "UnknownWithdrawal", 1);
      }
      for (const id of [0, 2]) await expectRevert(staking, staking.claimWithdrawal(id), "UnknownWithdrawal", id);
    });

    it("keeps a queued withdrawal's time when the delay rises", async () => {
      const due = await initiate(100);
      await staking.connect(admin).setWithdrawalDelay(WEEK);
      await time.setNextBlockTimestamp(due);
      await expect(staking.claimWithdrawal(1)).to.changeTokenBalance(token, alice, 100);
    });

    it("lets a later, shorter withdrawal pass an earlier one", async () => {
      const due = await initiate(60);
      await staking.connect(admin).setWithdrawalDelay(1);
      await initiate(40);
      await expect(staking.claimWithdrawal(2)).to.changeTokenBalance(token, alice, 40);
      await expectRevert(staking, staking.claimWithdrawal(1), "WithdrawalNotDue", 1, due);
      expect(await pendingOf(alice)).to.deep.equal([[1, 60, due]]);
    });

    it("pays within a week whatever the admin and the keeper do", async () => {
      await staking.connect(keeper).setStaker(bob);
      await staking.setBeneficiary(bob);
      await staking.connect(admin).deregisterKeeper(keeper);
      await staking.connect(admin).setWithdrawalDelay(await staking.MAX_WITHDRAWAL_DELAY());
      await time.setNextBlockTimestamp(await initiate(100, WEEK));
      await expect(staking.claimWithdrawal(1)).to.changeTokenBalance(token, alice, 100);
    });
  });

  describe("the set of keepers", () => {
    it("refuses zero, a second registration and the removal of a stranger", async () => {
      const asAdmin = staking.connect(admin);
      await expectRevert(staking, asAdmin.registerKeeper(ZeroAddress), "ZeroKeeper");
      await expectRevert(staking, asAdmin.registerKeeper(keeper), "KeeperAlreadyRegistered", keeper);
      await expectRevert(staking, asAdmin.deregisterKeeper(ANN), "KeeperNotRegistered", ANN);
    });

    it("takes no stake on a deregistered keeper, which comes back to its stake and its staker", async () => {
      await staking.stake(keeper, 5);
      await staking.connect(keeper).setStaker(alice);
      await expectEvents(staking, staking.connect(admin).deregisterKeeper(keeper), ["KeeperSet", keeper, false]);
      expect(await staking.keepers()).to.deep.equal([rival.address]);
      await expectRevert(staking, staking.stake(keeper, 1), "KeeperNotRegistered", keeper);

      await expectEvents(staking, staking.connect(admin).registerKeeper(keeper), ["KeeperSet", keeper, true]);
      expect(await staking.isKeeper(keeper)).to.equal(true);
      expect(await staking.totalStakeOn(keeper)).to.equal(5);
      expect(await staking.stakerOf(keeper)).to.equal(alice);
    });
  });

  describe("setStaker", () => {
    it("refuses an account that is no keeper", () =>
      expectRevert(staking, staking.setStaker(alice), "KeeperNotRegistered", alice));

    it("names and clears the caller's own staker", async () => {
      for (const staker of [alice.address, ZeroAddress]) {
        await expectEvents(staking, staking.connect(keeper).setStaker(staker), ["StakerSet", keeper, staker]);
        expect([await staking.stakerOf(keeper), await staking.stakerOf(rival)]).to.deep.equal([staker, ZeroAddress]);
      }
    });
  });

  it("names and clears the caller's own beneficiary", async () => {
    for (const named of [ANN, ZeroAddress]) {
      await expectEvents(staking, staking.setBeneficiary(named), ["BeneficiarySet", alice, named]);
      expect([await staking.beneficiaryOf(alice), await staking.beneficiaryOf(bob)]).to.deep.equal([
        named,
        ZeroAddress,
      ]);
    }
  });

  it("takes a delay from a second to the week that deployment assumes, and no other", async () => {
    expect(await staking.MAX_WITHDRAWAL_DELAY()).to.equal(MAX_WITHDRAWAL_DELAY);
    const set = (delay) => staking.connect(admin).setWithdrawalDelay(delay);
    for (const delay of [0, WEEK + 1, 2 ** 32 + 1])
      await expectRevert(staking, set(delay), "InvalidWithdrawalDelay", delay);
    for (const delay of [1, WEEK]) {
      await expectEvents(staking, set(delay), ["WithdrawalDelaySet", delay]);
      expect(await staking.withdrawalDelay()).to.equal(delay);
    }
  });
});
