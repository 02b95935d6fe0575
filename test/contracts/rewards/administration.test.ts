import { getStorageAt, loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { dataSlice, getAddress, id, keccak256, toBeHex, ZeroAddress, ZeroHash } from "ethers";
import { ethers, upgrades } from "hardhat";
import { REWARDS_ROLES } from "../../../deploy/core/contract";
import { expectEvents, expectNoGaps, expectRevert } from "../../support/contract-assertions";
import { ANN, BEN, DELAY, funded, treeOf } from "../../support/reward-contracts";

const SHARED_DUTIES = {
  grantRole: ["admin", REWARDS_ROLES.oracle, ANN],
  revokeRole: ["admin", REWARDS_ROLES.oracle, ANN],
  upgradeToAndCall: ["upgrader", ANN, "0x"],
};

/** Each function that changes state is either a duty, with its role and some arguments, or open to all. */
const CONTRACTS = {
  staking: {
    name: "KeeperStaking",
    initializerArgs: ({ token }) => [ANN, ANN, token, 1, []],
    open: [
      "stake",
      "initiateWithdrawal",
      "claimWithdrawal",
      "setStaker",
      "setBeneficiary",
      "renounceRole",
      "initialize",
    ],
    duties: {
      ...SHARED_DUTIES,
      registerKeeper: ["admin", ANN],
      deregisterKeeper: ["admin", ANN],
      setWithdrawalDelay: ["admin", 1],
    },
  },
  rewards: {
    name: "KeeperRewards",
    initializerArgs: ({ settings }) => [ANN, ANN, [], [], settings],
    open: ["claim", "renounceRole", "initialize"],
    duties: {
      ...SHARED_DUTIES,
      batchTransfer: ["oracle", [], [], []],
      setMerkleRoot: ["distributor", ZeroHash, 0],
      correctMerkleRoot: ["admin", ZeroHash, 0],
      setSanctionsOracle: ["admin", ZeroAddress],
      setNftRegistry: ["admin", ZeroAddress],
    },
  },
};

describe("Administration of the reward contracts", () => {
  for (const [key, { name, initializerArgs, open, duties }] of Object.entries(CONTRACTS)) {
    describe(name, () => {
      it("cannot be initialised again, nor its implementation at all", async () => {
        const fixture = await loadFixture(funded);
        for (const contract of [fixture[key], fixture.code[key]]) {
          await expectRevert(contract, contract.initialize(...initializerArgs(fixture)), "InvalidInitialization");
        }
      });

      it("has no function that changes state but those tested here", async () => {
        const { [key]: contract } = await loadFixture(funded);
        const writers = contract.interface.fragments.filter(({ type, constant }) => type === "function" && !constant);
        expect(writers.map((fragment) => fragment.name)).to.have.members([...open, ...Object.keys(duties)]);
      });

      it("keeps its state at the slot that ERC-7201 gives its name", async () => {
        const { [key]: contract, token } = await loadFixture(funded);
        const slot = BigInt(keccak256(toBeHex(BigInt(id(`listdao.storage.${name}`)) - 1n, 32))) & ~0xffn;
        expect(getAddress(dataSlice(await getStorageAt(contract.target, slot), 12))).to.equal(token);
      });

      for (const [method, [role, ...args]] of Object.entries(duties)) {
        it(`refuses ${method} to all but the ${role}`, async () => {
          const fixture = await loadFixture(funded);
          for (const other of [...Object.keys(REWARDS_ROLES), "keeper"].filter((other) => other !== role)) {
            const call = fixture[key].connect(fixture[other])[method](...args);
            await expectRevert(
              fixture[key],
              call,
              "AccessControlUnauthorizedAccount",
              fixture[other],
              REWARDS_ROLES[role],
            );
          }
        });
      }
    });
  }

  it("keeps stake, queues, claims and the week's spending through an upgrade of both", async () => {
    const fixture = await loadFixture(funded);
    const { staking, rewards, token, upgrader, keeper, alice, batch, setRoot } = fixture;
    const tree = treeOf({ [ANN]: 10n, [BEN]: 20n });
    await staking.connect(alice).stake(keeper, 50);
    await staking.connect(alice).initiateWithdrawal(keeper, 20);
    await staking.connect(keeper).setStaker(alice);
    await batch([ANN, 5]);
    await setRoot(tree.root, tree.total);
    await rewards.claim(...tree.claimOf(ANN));
    const state = () =>
      Promise.all([
        staking.stakeOf(alice, keeper),
        staking.pendingWithdrawals(alice),
        staking.keepers(),
        staking.stakerOf(keeper),
        rewards.genesis(),
        rewards.transferBudget(),
        rewards.totalSentOut(),
      ]);
    const before = await state();

    for (const [key, { name }] of Object.entries(CONTRACTS)) {
      const { target } = await ethers.deployContract(name);
      await expectEvents(fixture[key], fixture[key].connect(upgrader).upgradeToAndCall(target, "0x"), [
        "ImplementationSet",
        target,
      ]);
      expect(await upgrades.erc1967.getImplementationAddress(fixture[key].target)).to.equal(target);
      await expectNoGaps(fixture[key]);
    }

    expect(await state()).to.deep.equal(before);
    await expect(batch([ANN, 5])).to.emit(rewards, "DidntQualify");
    await expectRevert(rewards, rewards.claim(...tree.claimOf(ANN)), "NothingToClaim", ANN, 10);
    await expect(rewards.claim(...tree.claimOf(BEN))).to.changeTokenBalance(token, BEN, 20);
    await time.increase(DELAY);
    await expect(staking.connect(alice).claimWithdrawal(1)).to.changeTokenBalance(token, alice, 20);
  });
});
