import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";
import { MaxUint256, parseEther, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { addressOf, DAY, fundedAccount } from "./contract-deployment";

export const WEEK = 7 * DAY;
export const DELAY = 2 * DAY;
export const BUDGET = parseEther("1300000");
/** What each staker starts with. */
export const WEALTH = 1_000_000n;

async function proxyOf(name, implementation, ...args) {
  const initialize = implementation.interface.encodeFunctionData("initialize", args);
  const proxy = await ethers.deployContract("ERC1967Proxy", [implementation, initialize]);
  return Object.assign(await ethers.getContractAt(name, proxy.target), { created: proxy.deploymentTransaction() });
}

/** Both contracts, with one account for each role. The first week begins in a day, and nothing is funded. */
async function deployRewardContracts(tokenName = "MockQuirkyERC20") {
  const actors = {};
  for (const name of ["admin", "upgrader", "oracle", "distributor", "keeper", "rival", "alice", "bob"]) {
    actors[name] = await fundedAccount(name);
  }
  const { admin, upgrader, oracle, distributor, keeper, rival, alice, bob } = actors;
  const token = await ethers.deployContract(tokenName);
  const sanctions = await ethers.deployContract("MockSanctionsOracle");
  const code = {
    staking: await ethers.deployContract("KeeperStaking"),
    rewards: await ethers.deployContract("KeeperRewards"),
  };

  const genesis = (await time.latest()) + DAY;
  const settings = {
    token: token.target,
    genesis,
    initialWeeklyBudget: BUDGET,
    sanctionsOracle: sanctions.target,
    nftRegistry: ZeroAddress,
  };
  const owners = [admin.address, upgrader.address];
  const newStaking = ({ stakedToken = token.target, delay = DELAY, keepers = [keeper.address, rival.address] } = {}) =>
    proxyOf("KeeperStaking", code.staking, ...owners, stakedToken, delay, keepers);
  const newRewards = (changes = {}) =>
    proxyOf("KeeperRewards", code.rewards, ...owners, [oracle.address], [distributor.address], {
      ...settings,
      ...changes,
    });
  const [staking, rewards] = [await newStaking(), await newRewards()];
  for (const staker of [alice, bob]) {
    await token.mint(staker, WEALTH);
    await token.connect(staker).approve(staking, MaxUint256);
  }

  return {
    ...actors,
    token,
    sanctions,
    code,
    staking,
    rewards,
    genesis,
    settings,
    newStaking,
    newRewards,
    /** A batch by the oracle. Each entry is an account, an amount and perhaps a token id. */
    batch: (...entries) =>
      rewards.connect(oracle).batchTransfer(...[0, 1, 2].map((i) => entries.map((entry) => entry[i] ?? 0))),
    setRoot: (root, total) => rewards.connect(distributor).setMerkleRoot(root, total),
  };
}

export const beforeGenesis = () => deployRewardContracts();

export async function inFirstWeek(tokenName?: string) {
  const fixture = await deployRewardContracts(tokenName);
  await time.increaseTo(fixture.genesis);
  return fixture;
}

/** In the first week, with ten weeks' budget in the contract. */
export async function funded() {
  const fixture = await inFirstWeek();
  await fixture.token.mint(fixture.rewards, 10n * BUDGET);
  return fixture;
}

export const [ANN, BEN, CAL] = ["ann", "ben", "cal"].map(addressOf);

/** A tree of lifetime amounts by account. `claimOf` gives the arguments of an account's claim. */
export function treeOf(amounts: Record<string, bigint>) {
  const tree = StandardMerkleTree.of(Object.entries(amounts), ["address", "uint256"]);
  return {
    root: tree.root,
    total: Object.values(amounts).reduce((sum, amount) => sum + amount, 0n),
    claimOf: (account) => [account, amounts[account], tree.root, tree.getProof([account, amounts[account]])],
  };
}
