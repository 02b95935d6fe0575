import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { id, parseEther, ZeroAddress } from "ethers";
import hre, { ethers, upgrades } from "hardhat";
import { REWARDS_ROLES } from "../../../deploy/core/contract";
import { ANN, BEN } from "../../support/reward-contracts";
import { deployRewards } from "../../support/rewards";
import { sendBatch } from "../../support/safe";
import { newDeploymentFile, privateKeyOf } from "../../support/stack";

describe("the rewards tasks", () => {
  const file = newDeploymentFile();
  let record;
  let staking;
  let rewards;

  async function run(task, args = {}, path = file) {
    const [env, log] = [process.env, console.log];
    process.env = { ...env, REWARDS_DEPLOYMENT: path, DEPLOYER_PRIVATE_KEY: privateKeyOf(0) };
    console.log = () => {};
    try {
      return await hre.run(task, { ...args, noCompile: true });
    } finally {
      [process.env, console.log] = [env, log];
    }
  }

  before(async () => {
    record = await run("deploy-rewards");
    staking = await ethers.getContractAt("KeeperStaking", record.staking);
    rewards = await ethers.getContractAt("KeeperRewards", record.rewards);
  });

  it("register and deregister keepers", async () => {
    await run("register-keeper", { keepers: [ANN, BEN.toLowerCase()] });
    await run("deregister-keeper", { keepers: [record.deployer] });
    expect([...(await staking.keepers())]).to.have.members([ANN, BEN]);
    await expect(run("register-keeper", { keepers: [ANN] })).to.be.rejectedWith(`KeeperAlreadyRegistered(${ANN})`);
  });

  it("change each setting", async () => {
    const [oracle, nft] = [
      await ethers.deployContract("MockSanctionsOracle"),
      await ethers.deployContract("MockERC721"),
    ];
    const settings = () => Promise.all([staking.withdrawalDelay(), rewards.sanctionsOracle(), rewards.nftRegistry()]);
    await run("set-withdrawal-delay", { delay: "36h" });
    await run("set-rewards-sanctions", { oracle: oracle.target });
    await run("set-nft-registry", { registry: nft.target });
    expect(await settings()).to.deep.equal([36 * 3600, oracle.target, nft.target]);

    await expect(run("set-withdrawal-delay", { delay: "8d" })).to.be.rejectedWith("must be from 1s to 7d");
    await expect(run("set-rewards-sanctions", { oracle: nft.target })).to.be.rejectedWith("does not answer");
    await expect(run("set-nft-registry", { registry: oracle.target })).to.be.rejectedWith("is not an ERC-721");
    await run("set-rewards-sanctions", { oracle: "none" });
    await run("set-nft-registry", { registry: "none" });
    expect(await settings()).to.deep.equal([36 * 3600, ZeroAddress, ZeroAddress]);
  });

  it("correct a root, down to nothing", async () => {
    await (await ethers.getContractAt("MockERC20", record.token)).mint(rewards, parseEther("2"));
    for (const total of ["1.5", "0"]) {
      await run("correct-rewards-root", { root: id(total), total });
      expect([await rewards.merkleRoot(), await rewards.totalCommitted()]).to.deep.equal([
        id(total),
        parseEther(total),
      ]);
    }
    await expect(run("correct-rewards-root", { root: "0x12", total: "1" })).to.be.rejectedWith("64 hex digits");
  });

  it("grant and revoke a role on the contracts that have it", async () => {
    const holds = (role) =>
      Promise.all([staking, rewards].map((contract) => contract.hasRole(REWARDS_ROLES[role], ANN)));
    await run("grant-rewards-role", { role: "ORACLE_ROLE", account: ANN });
    await run("grant-rewards-role", { role: "upgrader", account: ANN });
    expect([await holds("oracle"), await holds("upgrader")]).to.deep.equal([
      [false, true],
      [true, true],
    ]);
    await run("revoke-rewards-role", { role: "upgrader", account: ANN });
    expect(await holds("upgrader")).to.deep.equal([false, false]);
    await expect(run("revoke-rewards-role", { role: "admin", account: record.deployer })).to.be.rejectedWith(
      "the last admin",
    );
    await expect(run("grant-rewards-role", { role: "guardian", account: ANN })).to.be.rejectedWith('"distributor"');
  });

  it("upgrade each contract through a timelock, which leaves a staker the time to go", async () => {
    const [staker, safe] = await ethers.getSigners();
    const { deploymentFile, token, ...contracts } = await deployRewards({
      timelock: { proposers: [safe] },
      withdrawalDelay: "7d",
    });
    await token.mint(staker, 5);
    await token.approve(contracts.staking, 5);
    await contracts.staking.stake(staker, 5);
    const code = () =>
      Promise.all(
        [contracts.staking, contracts.rewards].map(({ target }) => upgrades.erc1967.getImplementationAddress(target)),
      );
    const old = await code();

    const batches = [
      await run("upgrade-staking", {}, deploymentFile),
      await run("upgrade-rewards", {}, deploymentFile),
    ];
    for (const [schedule] of batches) await sendBatch(safe, schedule);
    await time.increase(47 * 3600);
    await contracts.staking.initiateWithdrawal(staker, 5);
    await time.increase(7 * 86_400);
    await expect(contracts.staking.claimWithdrawal(1)).to.changeTokenBalance(token, staker, 5);
    await expect(sendBatch(safe, batches[0][1])).to.be.rejectedWith("TimelockUnexpectedOperationState");

    await time.increase(3600);
    for (const [, execute] of batches) await sendBatch(safe, execute);
    for (const address of await code()) expect(old).not.to.include(address);
  });
});
