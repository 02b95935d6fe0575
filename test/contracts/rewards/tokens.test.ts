import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroHash } from "ethers";
import { REWARDS_ROLES } from "../../../deploy/core/contract";
import { expectRevert } from "../../support/contract-assertions";
import { ANN, BEN, DELAY, inFirstWeek, treeOf, WEALTH } from "../../support/reward-contracts";

const [RETURNS_NOTHING, RETURNS_FALSE, DELIVERS_LESS, DELIVERS_MORE] = [1, 2, 3, 4];
const TREE = treeOf({ [ANN]: 10n, [BEN]: 20n });

/** Ready for each call that moves tokens. */
async function readyWith(tokenName) {
  const fixture = await inFirstWeek(tokenName);
  const { token, rewards, keeper, alice, batch, setRoot } = fixture;
  const staking = fixture.staking.connect(alice);
  await token.mint(rewards, 100);
  await setRoot(TREE.root, TREE.total);
  await staking.stake(keeper, 50);
  await staking.initiateWithdrawal(keeper, 20);
  await time.increase(DELAY);
  const moves = {
    stake: () => staking.stake(keeper, 7),
    claimWithdrawal: () => staking.claimWithdrawal(1),
    batchTransfer: () => batch([ANN, 5]),
    claim: () => rewards.claim(...TREE.claimOf(ANN)),
  };
  return { ...fixture, moves };
}

const quirky = () => readyWith("MockQuirkyERC20");
const calling = () => readyWith("MockCallingERC20");

describe("The reward contracts and odd tokens", () => {
  it("work with one that returns nothing", async () => {
    const { token, alice, moves } = await loadFixture(quirky);
    await token.setQuirk(RETURNS_NOTHING);
    for (const move of Object.values(moves)) await move();
    expect([await token.balanceOf(alice), await token.balanceOf(ANN)]).to.deep.equal([WEALTH - 37n, 15]);
  });

  it("refuse every move when one returns false", async () => {
    const { token, staking, moves } = await loadFixture(quirky);
    await token.setQuirk(RETURNS_FALSE);
    for (const move of Object.values(moves)) await expectRevert(staking, move(), "SafeERC20FailedOperation", token);
  });

  it("refuse a stake that arrives short or long", async () => {
    const { token, staking, moves } = await loadFixture(quirky);
    for (const [quirk, received] of [
      [DELIVERS_LESS, 6],
      [DELIVERS_MORE, 8],
    ]) {
      await token.setQuirk(quirk);
      await expectRevert(staking, moves.stake(), "WrongTokensReceived", received, 7);
    }
  });

  it("still pay everyone if a fee is later taken from what payees get", async () => {
    const { token, staking, rewards, moves } = await loadFixture(quirky);
    await token.setQuirk(DELIVERS_LESS);
    for (const move of [moves.claimWithdrawal, moves.batchTransfer, moves.claim]) await move();
    expect([await token.balanceOf(staking), await token.balanceOf(rewards)]).to.deep.equal([30, 85]);
  });

  for (const [key, outer, inner, ...args] of [
    ["staking", "stake", "stake", ANN, 1],
    ["staking", "stake", "initiateWithdrawal", ANN, 1],
    ["staking", "claimWithdrawal", "claimWithdrawal", 1],
    ["rewards", "claim", "claim", ...TREE.claimOf(BEN)],
    ["rewards", "batchTransfer", "batchTransfer", [BEN], [1], [0]],
    ["rewards", "batchTransfer", "setMerkleRoot", ZeroHash, 100],
  ]) {
    it(`refuse ${inner} from inside ${outer}`, async () => {
      const { [key]: contract, token, rewards, admin, moves } = await loadFixture(calling);
      for (const role of ["oracle", "distributor"]) await rewards.connect(admin).grantRole(REWARDS_ROLES[role], token);
      await token.callOnTransfer(contract, contract.interface.encodeFunctionData(inner, args));
      await expectRevert(contract, moves[outer](), "ReentrancyGuardReentrantCall");
    });
  }
});
